/** The record of a trial on disk, which lets the next daemon undo it. */
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { readText, replaceFile } from '../../protocols/api/files';
import { conform, ShapeError, type TypeOf } from '../../protocols/api/shape';
import type { Log } from '../log';
import { TRIAL } from '../state/schema';
import { FILE_NAME, readIfPossible, writeState, writing, type ConfigFiles, type FileSet } from './config-files';

/** A configuration that is undone at the deadline unless it is confirmed. */
export interface Trial {
  /** The boot and namespace whose clock the deadline is on. */
  readonly kernelId: string;
  readonly deadline: number;
  readonly previous: FileSet;
}

function parseTrial(text: string): Trial {
  const { world, deadline, previous, managed = [] } = conform(TRIAL, JSON.parse(text));
  const files = [...(typeof previous === 'string' ? [{ name: FILE_NAME, previous }] : []), ...managed];
  const contents = new Map(files.map((each) => [each.name, Buffer.from(each.previous, 'base64')]));
  return { kernelId: world, deadline, previous: contents };
}

function identityOf({ kernelId, deadline }: Trial): string {
  return `${kernelId} ${deadline}\n`;
}

export class TrialFile {
  private readonly path: string;
  /** Names a trial that is over, while a read-only state folder still has its record. */
  private readonly endMark: string;

  constructor(
    private readonly files: ConfigFiles,
    private readonly log: Log,
  ) {
    this.path = join(files.paths.stateDirectory, 'trial.json');
    this.endMark = join(files.paths.configDirectory, '.network.trial-ended');
  }

  read(): Trial | undefined {
    const trial = this.readRecord();
    return trial && readIfPossible(this.endMark)?.toString() !== identityOf(trial) ? trial : undefined;
  }

  write({ kernelId, deadline, previous }: Trial): void {
    const files = [...previous].map(([name, contents]) => ({ name, previous: contents.toString('base64') }));
    const network = files.find(({ name }) => name === FILE_NAME);
    const managed = files.filter((each) => each !== network);
    const record: TypeOf<typeof TRIAL> = {
      version: 1,
      world: kernelId,
      deadline,
      previous: network?.previous,
      managed,
    };
    writeState(this.path, JSON.stringify(record));
  }

  /** Makes sure that no later daemon undoes this trial. Throws if neither folder can be written. */
  end(trial: Trial): void {
    try {
      writing(this.path, () => rmSync(this.path, { force: true }));
    } catch (error) {
      try {
        return replaceFile(this.endMark, identityOf(trial), { durable: true });
      } catch {
        throw error;
      }
    }
    try {
      if (existsSync(this.endMark)) rmSync(this.endMark);
    } catch {
      // A mark that stays names no later trial.
    }
  }

  /** A damaged record counts as a trial that has run out, and the last good files as what went before it. */
  private readRecord(): Trial | undefined {
    const text = readText(this.path);
    if (text === undefined) return undefined;
    try {
      return parseTrial(text);
    } catch (error) {
      // The parser's own message would quote the record, which holds the configuration.
      const cause = error instanceof ShapeError ? error.message : 'it is not JSON';
      this.log('error', `${this.path} could not be read (${cause}), so the trial counts as run out`);
      const previous = this.files.readLastGood();
      return previous.has(FILE_NAME) ? { kernelId: '', deadline: 0, previous } : undefined;
    }
  }
}
