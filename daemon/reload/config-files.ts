/** The user's configuration file, and the copy of the last good one. */
import { chmodSync, existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, systemCauseOf } from '../../protocols/api/errors';
import { privateFolder, replaceFile } from '../../protocols/api/files';
import { readBytes } from '../config/syntax/text';
import type { Paths } from '../paths';

export const FILE_NAME = 'network';

/** A file's contents; absent if there is no such file. */
export type Contents = Buffer | undefined;

export function sameContents(a: Contents, b: Contents): boolean {
  return a === undefined || b === undefined ? a === b : a.equals(b);
}

/** Throws for a pipe or a device, on which the daemon could block. */
export function readContents(path: string): Contents {
  return readBytes(path, { regularOnly: true });
}

/** As {@link readContents}, but a file that cannot be read counts as absent. */
export function readIfPossible(path: string): Contents {
  try {
    return readContents(path);
  } catch {
    return undefined;
  }
}

/** Runs `write`, and words its failure as `cannot write PATH: no space left on device`. */
export function writing<T>(path: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw new Error(`cannot write ${path}: ${systemCauseOf(error) ?? messageOf(error)}`, { cause: error });
  }
}

/** Writes a file for root only, which outlasts a power cut. */
export function writeState(path: string, contents: string | Buffer): void {
  writing(path, () => {
    privateFolder(dirname(path));
    replaceFile(path, contents, { durable: true });
  });
}

export class ConfigFiles {
  readonly file: string;
  readonly lastGoodFile: string;

  constructor(readonly paths: Pick<Paths, 'configDirectory' | 'stateDirectory'>) {
    this.file = join(paths.configDirectory, FILE_NAME);
    this.lastGoodFile = join(paths.stateDirectory, 'network.good');
  }

  keepAsLastGood(contents: Buffer): void {
    if (!sameContents(contents, readIfPossible(this.lastGoodFile))) writeState(this.lastGoodFile, contents);
  }

  /**
   * Gives the user's file new contents. What it held is kept beside it unless that is `expendable`.
   * Returns the path of that copy, if one was made.
   */
  replace(contents: Contents, expendable?: Buffer): string | undefined {
    return writing(this.file, () => {
      const present = readContents(this.file);
      if (sameContents(present, contents)) return undefined;
      const target = present === undefined ? this.file : realpathSync(this.file);
      // A masked file is a link to /dev/null, and it is the link that gives way.
      const stats = present && statSync(target);
      const [path, mode] = stats?.isFile() === true ? [target, stats.mode & 0o777] : [this.file, 0o600];
      const copy = present && !sameContents(present, expendable) ? this.setAside(present, mode) : undefined;
      if (contents === undefined) rmSync(this.file, { force: true });
      else {
        replaceFile(path, contents, { mode, durable: true });
        chmodSync(path, mode);
      }
      return copy;
    });
  }

  private setAside(edit: Buffer, mode: number): string {
    for (let number = 1; ; number++) {
      const path = `${this.file}.unconfirmed${number === 1 ? '' : `.${number}`}`;
      if (!existsSync(path)) replaceFile(path, edit, { mode, durable: true });
      else if (!sameContents(readIfPossible(path), edit)) continue;
      return path;
    }
  }
}
