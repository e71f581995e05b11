/** The user's configuration files, and the copies of the last good ones. */
import { chmodSync, existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, systemCauseOf } from '../../protocols/api/errors';
import { privateFolder, replaceFile } from '../../protocols/api/files';
import { readBytes } from '../config/syntax/text';
import { MANAGED_FILES } from '../config/managed-files';
import type { Paths } from '../paths';
import type { Source } from '../services/readings';

export const FILE_NAME = 'network';

/** A file's contents; absent if there is no such file. */
export type Contents = Buffer | undefined;

/** A whole configuration: the contents of each of its files, by their names in the configuration folder. */
export type FileSet = ReadonlyMap<string, Buffer>;

/** The network file, which may be absent, and the others of these sets. */
export function namesIn(...sets: FileSet[]): string[] {
  return [...new Set([FILE_NAME, ...sets.flatMap((files) => [...files.keys()])])];
}

export function fileSetOf(names: readonly string[], read: (name: string) => Contents): FileSet {
  const entries = names.map((name) => [name, read(name)] as const);
  return new Map(entries.filter((entry): entry is [string, Buffer] => entry[1] !== undefined));
}

export function sameFiles(a: FileSet, b: FileSet): boolean {
  return namesIn(a, b).every((name) => sameContents(a.get(name), b.get(name)));
}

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

/** A file of another size is not read, since it may be large. */
function fileHolds(path: string, contents: Buffer): boolean {
  return existsSync(path) && statSync(path).size === contents.length && sameContents(readIfPossible(path), contents);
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

export class ConfigFiles implements Source {
  readonly file: string;
  readonly lastGood: Source = {
    pathOf: (name) => join(this.paths.stateDirectory, `${name}.good`),
    read: (name) => readContents(this.lastGood.pathOf(name)),
  };

  constructor(readonly paths: Pick<Paths, 'configDirectory' | 'stateDirectory'>) {
    this.file = this.pathOf(FILE_NAME);
  }

  pathOf(name: string): string {
    return join(this.paths.configDirectory, name);
  }

  read(name: string): Contents {
    return readContents(this.pathOf(name));
  }

  /** Those of the user's files that can be read. */
  readAll(names: readonly string[]): FileSet {
    return fileSetOf(names, (name) => readIfPossible(this.pathOf(name)));
  }

  /** These contents, under the paths of the user's files. */
  holding(files: FileSet): Source {
    return { pathOf: (name) => this.pathOf(name), read: (name) => files.get(name) };
  }

  readLastGood(): FileSet {
    return fileSetOf([FILE_NAME, ...MANAGED_FILES], (name) => readIfPossible(this.lastGood.pathOf(name)));
  }

  /** The network file comes last, since it says which of the others count. */
  keepAsLastGood(files: FileSet): void {
    for (const [name, contents] of [...files].reverse()) {
      if (!fileHolds(this.lastGood.pathOf(name), contents)) writeState(this.lastGood.pathOf(name), contents);
    }
    for (const name of MANAGED_FILES) {
      if (!files.has(name) && existsSync(this.lastGood.pathOf(name))) rmSync(this.lastGood.pathOf(name));
    }
  }

  /** Gives the user's files new contents, all or none. Returns where edits are kept; see {@link replace}. */
  replaceAll(files: FileSet, expendable: FileSet): string[] {
    const before = this.readAll(namesIn(files));
    const done: string[] = [];
    try {
      return namesIn(files).flatMap((name) => {
        const copy = this.replace(name, files.get(name), expendable.get(name));
        done.push(name);
        return copy ?? [];
      });
    } catch (error) {
      for (const name of done) this.replace(name, before.get(name), files.get(name));
      throw error;
    }
  }

  /**
   * Gives one of the user's files new contents. What it held is kept beside it unless that is `expendable`.
   * Returns the path of that copy, if one was made.
   */
  replace(name: string, contents: Contents, expendable?: Buffer): string | undefined {
    const file = this.pathOf(name);
    return writing(file, () => {
      const present = readContents(file);
      if (sameContents(present, contents)) return undefined;
      const target = present === undefined ? file : realpathSync(file);
      // A masked file is a link to /dev/null, and it is the link that gives way.
      const stats = present && statSync(target);
      const [path, mode] = stats?.isFile() === true ? [target, stats.mode & 0o777] : [file, 0o600];
      const copy = present && !sameContents(present, expendable) ? setAside(file, present, mode) : undefined;
      if (contents === undefined) rmSync(file, { force: true });
      else {
        replaceFile(path, contents, { mode, durable: true });
        chmodSync(path, mode);
      }
      return copy;
    });
  }
}

function setAside(file: string, edit: Buffer, mode: number): string {
  for (let number = 1; ; number++) {
    const path = `${file}.unconfirmed${number === 1 ? '' : `.${number}`}`;
    if (!existsSync(path)) replaceFile(path, edit, { mode, durable: true });
    else if (!sameContents(readIfPossible(path), edit)) continue;
    return path;
  }
}
