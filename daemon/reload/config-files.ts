/** The files behind the configuration: the user's, the last good one, and the record of a trial. */
import { chmodSync, existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../protocols/api/errors';
import { privateFolder, readText, replaceFile } from '../../protocols/api/files';
import { conform, type TypeOf } from '../../protocols/api/shape';
import { readBytes } from '../config/syntax/text';
import type { Paths } from '../paths';
import { TRIAL } from '../state/schema';

/** A file's contents; absent if there was no such file. */
export type Contents = Buffer | undefined;

export interface Trial {
  /** The boot and namespace whose clock the deadline is on. */
  readonly world: string;
  readonly deadline: number;
  readonly previous: Contents;
}

export function sameContents(a: Contents, b: Contents): boolean {
  return a === undefined || b === undefined ? a === b : a.equals(b);
}

export class ConfigFiles {
  readonly file: string;
  readonly lastGoodFile: string;
  private readonly trialFile: string;

  constructor(private readonly paths: Paths) {
    this.file = join(paths.configDirectory, 'network');
    this.lastGoodFile = join(paths.stateDirectory, 'network.good');
    this.trialFile = join(paths.stateDirectory, 'trial.json');
  }

  readLastGood(): Contents {
    try {
      return readBytes(this.lastGoodFile);
    } catch {
      return undefined;
    }
  }

  keepAsLastGood(contents: Buffer): void {
    if (!sameContents(contents, this.readLastGood())) this.keep(this.lastGoodFile, contents);
  }

  /** A record that cannot be read counts as a trial that is over: the last good file is what went before it. */
  readTrial(): Trial | undefined {
    const text = readText(this.trialFile);
    if (text === undefined) return undefined;
    try {
      const { world, deadline, previous } = conform(TRIAL, JSON.parse(text));
      return { world, deadline, previous: typeof previous === 'string' ? Buffer.from(previous, 'base64') : undefined };
    } catch {
      const previous = this.readLastGood();
      return previous && { world: '', deadline: 0, previous };
    }
  }

  keepTrial({ world, deadline, previous }: Trial): void {
    const record: TypeOf<typeof TRIAL> = { version: 1, world, deadline, previous: previous?.toString('base64') };
    this.keep(this.trialFile, JSON.stringify(record));
  }

  dropTrial(): void {
    if (existsSync(this.trialFile)) rmSync(this.trialFile);
  }

  /** Puts the earlier contents back, and gives the name under which the edit is kept. */
  putBack(previous: Contents): string | undefined {
    const edit = readBytes(this.file);
    if (sameContents(edit, previous)) return undefined;
    const target = edit === undefined ? this.file : realpathSync(this.file);
    const mode = edit === undefined ? 0o600 : statSync(target).mode & 0o777;
    let aside: string | undefined;
    if (edit !== undefined) {
      aside = `${this.file}.unconfirmed`;
      for (let number = 2; existsSync(aside) && !sameContents(readBytes(aside), edit); number++) {
        aside = `${this.file}.unconfirmed.${number}`;
      }
      replaceFile(aside, edit, { mode, durable: true });
    }
    if (previous === undefined) rmSync(this.file, { force: true });
    else {
      replaceFile(target, previous, { mode, durable: true });
      chmodSync(target, mode);
    }
    return aside;
  }

  private keep(path: string, contents: string | Buffer): void {
    try {
      privateFolder(this.paths.stateDirectory);
      replaceFile(path, contents, { durable: true });
    } catch (error) {
      throw new Error(`cannot write ${path}: ${messageOf(error)}`, { cause: error });
    }
  }
}
