import { EventEmitter } from 'node:events';
import type { Handlers } from '../../proto-shell/handlers';
import { messageOf } from '../../protocols/api/errors';
import type { Log } from '../log';
import { approve, candidateFrom, listProblems, readCandidate, Refused, type Candidate, type Draft } from './candidate';
import { readIfPossible, sameContents, type ConfigFiles, type Contents } from './config-files';
import { Trials } from './trials';

/** How a configuration came to run, and who asked for it. Only root can, so the user is whoever the client says logged in. */
export interface Origin {
  readonly via: string;
  readonly user?: string;
}

export interface Adoption {
  readonly origin: Origin;
  /** The change is undone after this time unless it is confirmed. */
  readonly trialSeconds?: number;
  /** Accepts an edit that has a probable misspelling, or that a trial has undone. */
  readonly force?: boolean;
}

/** A reload, a trial or its undoing. */
export interface Switch {
  readonly before: Contents;
  readonly after: Contents;
  readonly origin: Origin;
  readonly trial?: 'began' | 'continued' | 'undone';
}

interface ConfigurationEvents {
  /** What is to run has been read anew. */
  change: [Candidate];
  /** Follows `change`, unless only the handlers are new. */
  switch: [Switch];
  trial: [outcome: 'confirmed' | 'reverted'];
}

/** Decides which configuration runs: the file, the last good one, or the one before a trial. */
export class Configuration extends EventEmitter<ConfigurationEvents> {
  running: Candidate;
  /** A trial ran out while no daemon ran. */
  readonly undoneAtStart: boolean;
  private readonly trials: Trials;
  /** Why the file did not simply run at the start. */
  private startNotices: readonly string[] = [];
  /** Nothing has been reloaded since a trial was undone. */
  private wasUndone = false;

  constructor(
    readonly files: ConfigFiles,
    world: string,
    private handlers: Handlers,
    private readonly log: Log,
  ) {
    super();
    this.trials = new Trials(files, world, log, () => this.undoTrial({ via: 'timeout' }));
    this.undoneAtStart = this.trials.isOverdue;
    this.running = this.undoneAtStart ? this.takeBack() : this.chooseAtStart();
    this.logWarnings(this.running);
  }

  get isOnTrial(): boolean {
    return this.trials.isActive;
  }

  get trialSecondsLeft(): number | undefined {
    return this.trials.secondsLeft;
  }

  get fileDiffers(): boolean {
    return !sameContents(readIfPossible(this.files.file), this.running.contents);
  }

  /** What the end of a trial has still to write. */
  get diskError(): string | undefined {
    return this.trials.notice;
  }

  get notices(): string[] {
    const left = this.trialSecondsLeft;
    return [
      ...this.startNotices,
      this.wasUndone ? this.undoNotice() : undefined,
      this.trials.notice ??
        (this.fileDiffers ? `${this.files.file} differs from what runs; see netifd plan.` : undefined),
      left === undefined
        ? undefined
        : `The configuration is on trial: it is undone in ${left} s unless you run netifd confirm.`,
    ].filter((notice) => notice !== undefined);
  }

  /** Reads the user's file, or a draft, as a reload would. Throws {@link Refused} if it has errors. */
  examine(handlers: Handlers, draft?: Draft): Candidate {
    const { file, contents } = draft ?? { file: this.files.file, contents: undefined };
    const candidate = contents
      ? candidateFrom(file, contents, handlers, this.running)
      : readCandidate(file, handlers, this.running);
    if (draft !== undefined && candidate.errors.length === 0 && candidate.contents === undefined)
      throw new Refused(`${file}: error: there is no such file`);
    return approve(candidate, this.running);
  }

  /** Puts back the file of an undone trial, if the disk has refused that so far. */
  cleanUp(): void {
    this.trials.cleanUp();
  }

  /**
   * Runs what {@link examine} gave; a draft takes the file's place. Returns where the file is kept if that held an edit.
   * Throws {@link Refused} if the change could not be undone, or has been undone before.
   */
  adopt(candidate: Candidate, { origin, trialSeconds, force = false }: Adoption, isDraft = false): string | undefined {
    const trial = this.isOnTrial ? 'continued' : trialSeconds === undefined ? undefined : 'began';
    let keptIn: string | undefined;
    const install = (): void => void (keptIn = isDraft ? this.install(candidate) : undefined);
    if (trialSeconds !== undefined) this.trials.begin(this.running.contents, trialSeconds, install);
    else if (this.trials.isUnconfirmed(candidate.contents) && !force) {
      throw new Refused(
        `${this.trials.notice ?? ''}\nTo run it all the same, use netifd try or netifd reload --force.`,
      );
    }
    this.accept(candidate, origin, trial);
    return keptIn;
  }

  /** As {@link adopt} for a draft, but for good: a trial counts as undone. */
  restore(candidate: Candidate, origin: Origin): string | undefined {
    const keptIn = this.install(candidate);
    const wasOnTrial = this.isOnTrial;
    this.trials.abandon();
    this.accept(candidate, origin, wasOnTrial ? 'undone' : undefined);
    if (wasOnTrial) this.emit('trial', 'reverted');
    return keptIn;
  }

  /** Goes back to the configuration from before the trial. Returns where the edit is kept. */
  undoTrial(origin: Origin): string | undefined {
    this.switchTo(this.takeBack(), origin, 'undone');
    this.emit('trial', 'reverted');
    return this.trials.keptIn;
  }

  /** Reads what runs again, now that the handlers are different. */
  rereadWith(handlers: Handlers): void {
    this.run(candidateFrom(this.running.file, this.running.contents, handlers, this.running));
  }

  /** Returns false if nothing is on trial. */
  confirm(): boolean {
    if (!this.isOnTrial) return false;
    this.trials.confirm();
    this.keepIfGood();
    this.log('info', 'the configuration on trial is confirmed');
    this.emit('trial', 'confirmed');
    return true;
  }

  /** Stores what runs as the last good file. That waits for the disk, so call it once the kernel is in line. */
  keepIfGood(): void {
    const { errors, contents } = this.running;
    if (errors.length > 0 || contents === undefined || this.isOnTrial) return;
    try {
      this.files.keepAsLastGood(contents);
    } catch (error) {
      this.log('warn', messageOf(error));
    }
  }

  close(): void {
    this.trials.close();
  }

  private install({ contents }: Candidate): string | undefined {
    try {
      return this.files.replace(contents, this.running.contents);
    } catch (error) {
      throw new Refused(messageOf(error));
    }
  }

  /** The file now has the candidate's contents, on purpose. */
  private accept(candidate: Candidate, origin: Origin, trial: Switch['trial']): void {
    const { file } = this.files;
    const own =
      candidate.file === file ? candidate : candidateFrom(file, candidate.contents, candidate.setup, candidate);
    this.trials.acceptFile();
    if (!sameContents(own.contents, this.running.contents)) this.logWarnings(own);
    if (own.contents !== undefined) this.startNotices = [];
    this.wasUndone = false;
    this.switchTo(own, origin, trial);
  }

  private switchTo(candidate: Candidate, origin: Origin, trial: Switch['trial']): void {
    const before = this.running.contents;
    this.run(candidate);
    this.emit('switch', { before, after: candidate.contents, origin, trial });
  }

  private run(candidate: Candidate): void {
    this.running = candidate;
    this.handlers = candidate.setup;
    this.emit('change', candidate);
  }

  private chooseAtStart(): Candidate {
    const { file, lastGoodFile } = this.files;
    const candidate = readCandidate(file, this.handlers);
    if (candidate.errors.length === 0) {
      if (candidate.contents === undefined)
        this.explainStart('warn', [`There is no ${file}, so no interface is configured.`]);
      return candidate;
    }
    const contents = readIfPossible(lastGoodFile);
    const lastGood = contents && candidateFrom(lastGoodFile, contents, this.handlers);
    const fallback = lastGood?.errors.length === 0 ? lastGood : undefined;
    const choice = fallback
      ? `the last good one runs (${lastGoodFile})`
      : 'it runs without the faulty values and sections';
    this.explainStart('error', [`${file} has errors, so ${choice}:`, ...listProblems(candidate.errors)]);
    return fallback ?? candidate;
  }

  /** Ends the trial on disk, and returns the configuration from before it. */
  private takeBack(): Candidate {
    const previous = this.trials.undo();
    this.startNotices = [];
    this.wasUndone = true;
    this.log('warn', this.undoNotice());
    return candidateFrom(this.files.file, previous, this.handlers);
  }

  private undoNotice(): string {
    const { keptIn } = this.trials;
    const kept = keptIn === undefined ? '' : `; the edit is kept in ${keptIn}`;
    return `The configuration on trial was not confirmed, so the previous one runs${kept}.`;
  }

  private explainStart(level: 'warn' | 'error', lines: string[]): void {
    this.startNotices = lines;
    for (const line of lines) this.log(level, line);
  }

  private logWarnings({ reading }: Candidate): void {
    const warnings = reading.problems.filter(({ severity }) => severity === 'warning');
    for (const line of listProblems(warnings)) this.log('warn', line);
  }
}
