import { createRequire } from 'node:module';
import { packageFile } from '../paths';
import type { ManagedFile } from './managed-file';

/** Loads the bundle of a managed file, so a daemon that manages none has none of their code. */
export function loadManagedFile(name: string): ManagedFile {
  const bundle = packageFile(`dist/manage-${name}.cjs`);
  return (createRequire(bundle)(bundle) as { managedFile: ManagedFile }).managedFile;
}
