import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** Whoever reads the file meanwhile, or after a crash, gets the old contents or the new. */
export function replaceFile(
  path: string,
  contents: string | Buffer,
  { mode = 0o600, durable = false }: { readonly mode?: number; readonly durable?: boolean } = {},
): void {
  const draft = join(dirname(path), `.${basename(path)}.new`);
  try {
    // Never through a link that someone left in the draft's place.
    rmSync(draft, { force: true });
    writeFileSync(draft, contents, { mode, flag: 'wx', flush: durable });
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}

/** Makes a folder that only its owner can read, and gives its path. */
export function privateFolder(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}
