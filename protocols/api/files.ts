/** Reading and writing the small files in which state is kept. */
import { mkdirSync, readFileSync, readlinkSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** The text of a file, or `undefined` if it cannot be read. */
export function readText(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

/** The target of a symbolic link, or `undefined` if there is no link. */
export function readLink(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}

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
