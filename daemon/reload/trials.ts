/** A trial's deadline, its record, and the putting back of its files, also on disks that are full or read-only. */
import { messageOf } from '../../protocols/api/errors';
import { now } from '../../protocols/api/report';
import { Timer } from '../../protocols/api/timer';
import type { Log } from '../log';
import { Refused } from './candidate';
import { FILE_NAME, namesIn, sameContents, type ConfigFiles, type FileSet } from './config-files';
import { TrialFile, type Trial } from './trial-file';

const RETRY_SECONDS = 5;

/** A trial that is over, but not yet on disk. Until it is, its record stays, so that the next start undoes it too. */
interface Cleanup {
  readonly trial: Trial;
  /** The files as they were when the trial was undone. Absent once they need no putting back. */
  readonly unconfirmed?: FileSet;
  readonly error?: string;
}

export class Trials {
  /** Where the edits of the trial that was undone last are kept. */
  keptIn: string[] = [];
  private current: Trial | undefined;
  private cleanup: Cleanup | undefined;
  private readonly record: TrialFile;
  private readonly deadline = new Timer(() => this.watch());
  private readonly retry = new Timer(() => this.cleanUp());

  /** Takes over the trial of an earlier daemon. If that `isOverdue`, the caller is to `undo` it. */
  constructor(
    private readonly files: ConfigFiles,
    private readonly kernelId: string,
    private readonly log: Log,
    private readonly onDeadline: () => void,
  ) {
    this.record = new TrialFile(files, log);
    this.current = this.record.read();
    if (this.current !== undefined) this.deadline.set(0);
  }

  get isActive(): boolean {
    return this.current !== undefined;
  }

  /** A reboot counts as no confirmation. */
  get isOverdue(): boolean {
    return this.current !== undefined && (this.current.kernelId !== this.kernelId || this.current.deadline <= now());
  }

  get secondsLeft(): number | undefined {
    return this.current && Math.ceil(this.current.deadline - now());
  }

  /** What the disk still refuses. */
  get notice(): string | undefined {
    if (this.cleanup?.error === undefined) return undefined;
    const { unconfirmed, error } = this.cleanup;
    const [name] = unconfirmed ? this.unconfirmedIn(this.files.readAll(namesIn(unconfirmed))) : [];
    return name !== undefined
      ? `${this.files.pathOf(name)} still holds the edit that was not confirmed (${error}); it is put back as soon as possible.`
      : `The last trial is over, but a restart would undo it again (${error}).`;
  }

  /** The names of those of these files that hold an undone edit which could not be taken out. */
  unconfirmedIn(files: FileSet): string[] {
    const { trial, unconfirmed } = this.cleanup ?? {};
    if (trial === undefined || unconfirmed === undefined) return [];
    return namesIn(trial.previous).filter((name) => {
      const edit = unconfirmed.get(name);
      return sameContents(files.get(name), edit) && !sameContents(trial.previous.get(name), edit);
    });
  }

  /** Begins a trial, or gives the present one a new deadline. `prepare` runs once the record is safe, and may throw. */
  begin(running: FileSet, seconds: number, prepare: () => void): void {
    // A file that the present trial has not covered so far joins it.
    const joining = [...running].filter(([name]) => this.current === undefined || name !== FILE_NAME);
    const previous = new Map([...joining, ...(this.current?.previous ?? [])]);
    const trial = { kernelId: this.kernelId, deadline: now() + seconds, previous };
    try {
      this.record.write(trial);
    } catch (error) {
      throw new Refused(`the trial could not be undone: ${messageOf(error)}`);
    }
    try {
      prepare();
    } catch (error) {
      this.withdraw(trial);
      throw error;
    }
    [this.current, this.cleanup] = [trial, undefined];
    this.deadline.set(seconds);
  }

  /** The trial goes on if its record cannot be removed, since the next start would undo it. */
  confirm(): void {
    try {
      if (this.current !== undefined) this.record.end(this.current);
    } catch (error) {
      throw new Refused(`the trial goes on, because the confirmation cannot be stored: ${messageOf(error)}`);
    }
    this.current = undefined;
  }

  /** Ends the trial and puts its files back. Returns the contents from before it. */
  undo(): FileSet {
    const previous = this.current?.previous ?? new Map<string, Buffer>();
    this.finish(this.files.readAll(namesIn(previous)));
    return previous;
  }

  /** Ends the trial and leaves the file as it is. */
  abandon(): void {
    this.finish(undefined);
  }

  /** The file now runs on purpose, so it is no longer to be put back. */
  acceptFile(): void {
    if (this.cleanup === undefined) return;
    this.cleanup = { ...this.cleanup, unconfirmed: undefined };
    this.cleanUp();
  }

  /** Finishes on disk what the end of a trial has left. A file that was edited since is the user's, and stays. */
  cleanUp(): void {
    if (this.cleanup === undefined) return;
    const { trial, error: earlier } = this.cleanup;
    try {
      for (const name of this.unconfirmedIn(this.files.readAll(namesIn(trial.previous)))) {
        const copy = this.files.replace(name, trial.previous.get(name));
        if (copy !== undefined) this.keptIn.push(copy);
        if (earlier !== undefined)
          this.log('info', `${this.files.pathOf(name)} is put back as it was before the trial`);
      }
      this.cleanup = { trial };
      this.record.end(trial);
      this.cleanup = undefined;
    } catch (error) {
      this.cleanup = { trial, unconfirmed: this.cleanup?.unconfirmed, error: messageOf(error) };
      if (this.cleanup.error !== earlier) this.log('error', this.notice ?? '');
      this.retry.set(RETRY_SECONDS);
    }
  }

  close(): void {
    this.deadline.clear();
    this.retry.clear();
  }

  private finish(unconfirmed: Cleanup['unconfirmed']): void {
    if (this.current === undefined) return;
    this.cleanup = { trial: unconfirmed ? this.expire(this.current) : this.current, unconfirmed };
    [this.current, this.keptIn] = [undefined, []];
    this.cleanUp();
  }

  /** A trial that ends early gets its deadline moved, or a daemon that found its record would go on with it. */
  private expire(trial: Trial): Trial {
    if (this.isOverdue) return trial;
    try {
      const expired = { ...trial, deadline: now() };
      this.record.write(expired);
      return expired;
    } catch {
      return trial;
    }
  }

  /** Takes back the record of a trial that did not begin. */
  private withdraw(trial: Trial): void {
    const earlier = this.current ?? this.cleanup?.trial;
    try {
      if (earlier === undefined) this.record.end(trial);
      else this.record.write(earlier);
    } catch (error) {
      this.log('error', messageOf(error));
    }
  }

  private watch(): void {
    if (this.isOverdue) this.onDeadline();
    else if (this.current !== undefined) this.deadline.set(this.current.deadline - now());
  }
}
