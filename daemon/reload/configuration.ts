import { EventEmitter } from 'node:events';
import type { Handlers } from '../../proto-shell/handlers';
import { messageOf } from '../../protocols/api/errors';
import type { Log } from '../log';
import type { ManagedReadings } from '../services/managed-file';
import { isSound } from '../services/readings';
import { approve, isError, listProblems, overlay, problemsOf, readCandidate, Refused } from './candidate';
import type { Candidate, Draft } from './candidate';
import { FILE_NAME, sameContents, sameFiles, type ConfigFiles, type FileSet } from './config-files';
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
  readonly before: FileSet;
  readonly after: FileSet;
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

/** Decides which configuration runs: the user's files, the last good ones, or those from before a trial. */
export class Configuration extends EventEmitter<ConfigurationEvents> {
  running: Candidate;
  /** A trial ran out while no daemon ran. */
  readonly undoneAtStart: boolean;
  private readonly trials: Trials;
  /** Why the file did not simply run at the start. */
  private startNotices: readonly string[] = [];
  /** Nothing has been reloaded since a trial was undone. */
  private wasUndone = false;
  /** They hold what the managed files referred to before the trial, such as the text of a firewall's includes. */
  private readingsBeforeTrial: ManagedReadings | undefined;

  constructor(
    readonly files: ConfigFiles,
    kernelId: string,
    private handlers: Handlers,
    private readonly log: Log,
  ) {
    super();
    this.trials = new Trials(files, kernelId, log, () => this.undoTrial({ via: 'timeout' }));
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
    return this.editedFiles().length > 0;
  }

  /** What the end of a trial has still to write. */
  get diskError(): string | undefined {
    return this.trials.notice;
  }

  get notices(): string[] {
    const { trialSecondsLeft: left, diskError } = this;
    return [
      ...this.startNotices,
      this.wasUndone ? this.undoNotice() : undefined,
      ...(diskError === undefined
        ? this.editedFiles().map((file) => `${file} differs from what runs; see netifd plan.`)
        : [diskError]),
      left === undefined
        ? undefined
        : `The configuration is on trial: it is undone in ${left} s unless you run netifd confirm.`,
    ].filter((notice) => notice !== undefined);
  }

  /** Reads the user's files, or a draft, as a reload would. Throws {@link Refused} if there are errors. */
  examine(handlers: Handlers, draft: Draft = new Map()): Candidate {
    const candidate = readCandidate(overlay(draft, this.files), handlers, this.running);
    if (draft.has(FILE_NAME) && candidate.errors.length === 0 && candidate.contents === undefined)
      throw new Refused(`${candidate.file}: error: there is no such file`);
    approve(candidate, this.running);
    const [unused] = draft.has(FILE_NAME) ? [] : [...draft.keys()].filter((name) => !candidate.managed.has(name));
    if (unused !== undefined) throw new Refused(`${candidate.file}: error: globals has no list manage '${unused}'`);
    return candidate;
  }

  /** Puts back the file of an undone trial, if the disk has refused that so far. */
  cleanUp(): void {
    this.trials.cleanUp();
  }

  /**
   * Runs what {@link examine} gave; a draft takes the files' place. Returns where those are kept that held an edit.
   * Throws {@link Refused} if the change could not be undone, or has been undone before.
   */
  adopt(candidate: Candidate, { origin, trialSeconds, force = false }: Adoption, isDraft = false): string[] {
    const trial = this.isOnTrial ? 'continued' : trialSeconds === undefined ? undefined : 'began';
    let keptIn: string[] = [];
    const install = (): void => void (keptIn = isDraft ? this.install(candidate) : []);
    // A draft may also replace a file that was not managed so far.
    const replaced = this.files.readAll(isDraft ? [...candidate.managed.keys()] : []);
    const previous = new Map([...replaced, ...this.running.files]);
    if (trialSeconds !== undefined) this.trials.begin(previous, trialSeconds, install);
    else if (this.trials.unconfirmedIn(candidate.files).length > 0 && !force) {
      throw new Refused(
        `${this.trials.notice ?? ''}\nTo run it all the same, use netifd try or netifd reload --force.`,
      );
    }
    if (trial === 'began') this.readingsBeforeTrial = this.running.managed;
    this.accept(candidate, origin, trial);
    return keptIn;
  }

  /** As {@link adopt} for a draft, but for good: a trial counts as undone. */
  restore(candidate: Candidate, origin: Origin): string[] {
    const keptIn = this.install(candidate);
    const wasOnTrial = this.isOnTrial;
    this.trials.abandon();
    this.accept(candidate, origin, wasOnTrial ? 'undone' : undefined);
    if (wasOnTrial) this.emit('trial', 'reverted');
    return keptIn;
  }

  /** Goes back to the configuration from before the trial. Returns where the edits are kept. */
  undoTrial(origin: Origin): string[] {
    this.switchTo(this.takeBack(), origin, 'undone');
    this.emit('trial', 'reverted');
    return this.trials.keptIn;
  }

  /** Reads what runs again, now that the handlers are different. */
  rereadWith(handlers: Handlers): void {
    const { running } = this;
    const source = { pathOf: () => running.file, read: () => running.contents };
    this.run(readCandidate(source, handlers, running, running.managed));
  }

  /** Returns false if nothing is on trial. */
  confirm(): boolean {
    if (!this.isOnTrial) return false;
    this.trials.confirm();
    this.readingsBeforeTrial = undefined;
    this.keepIfGood();
    this.log('info', 'the configuration on trial is confirmed');
    this.emit('trial', 'confirmed');
    return true;
  }

  /** Stores what runs as the last good files. That waits for the disk, so call it once the kernel is in line. */
  keepIfGood(): void {
    const { errors, contents, files } = this.running;
    if (errors.length > 0 || contents === undefined || this.isOnTrial) return;
    try {
      this.files.keepAsLastGood(files);
    } catch (error) {
      this.log('warn', messageOf(error));
    }
  }

  close(): void {
    this.trials.close();
  }

  private editedFiles(): string[] {
    const { files, managed } = this.running;
    const names = [FILE_NAME, ...managed.keys()];
    const present = this.files.readAll(names);
    const edited = names.filter((name) => !sameContents(present.get(name), files.get(name)));
    return edited.map((name) => this.files.pathOf(name));
  }

  private install({ files }: Candidate): string[] {
    try {
      return this.files.replaceAll(files, this.running.files);
    } catch (error) {
      throw new Refused(messageOf(error));
    }
  }

  /** The file now has the candidate's contents, on purpose. */
  private accept(candidate: Candidate, origin: Origin, trial: Switch['trial']): void {
    const { files } = this;
    const isOwn =
      candidate.file === files.file && [...candidate.managed].every(([name, { file }]) => file === files.pathOf(name));
    const own = isOwn ? candidate : readCandidate(files.holding(candidate.files), candidate.loaded, candidate);
    this.trials.acceptFile();
    if (!sameFiles(own.files, this.running.files)) this.logWarnings(own);
    if (own.contents !== undefined) this.startNotices = [];
    this.wasUndone = false;
    this.switchTo(own, origin, trial);
  }

  private switchTo(candidate: Candidate, origin: Origin, trial: Switch['trial']): void {
    const before = this.running.files;
    this.run(candidate);
    this.emit('switch', { before, after: candidate.files, origin, trial });
  }

  private run(candidate: Candidate): void {
    this.running = candidate;
    this.handlers = candidate.loaded;
    this.emit('change', candidate);
  }

  private chooseAtStart(): Candidate {
    const { file } = this.files;
    const candidate = readCandidate(this.files, this.handlers);
    if (candidate.errors.length === 0) {
      if (candidate.contents === undefined)
        this.explainStart('warn', [`There is no ${file}, so no interface is configured.`]);
      return candidate;
    }
    const lastGood = readCandidate(this.files.lastGood, this.handlers);
    const canFallBack = lastGood.contents !== undefined && lastGood.errors.length === 0;
    const choice = canFallBack
      ? `the last good one runs (${lastGood.file})`
      : 'it runs without the faulty values and sections';
    const subject = candidate.errors.every((error) => error.file === file) ? file : 'The configuration';
    this.explainStart('error', [`${subject} has errors, so ${choice}:`, ...listProblems(candidate.errors)]);
    if (!canFallBack) return candidate;
    // A firewall that has never been good must still keep this machine from forwarding.
    const unsound = [...candidate.managed].filter(([, reading]) => !isSound(reading));
    return { ...lastGood, managed: new Map([...unsound, ...lastGood.managed]) };
  }

  /** Ends the trial on disk, and returns the configuration from before it. */
  private takeBack(): Candidate {
    const previous = this.trials.undo();
    this.startNotices = [];
    this.wasUndone = true;
    this.log('warn', this.undoNotice());
    return readCandidate(this.files.holding(previous), this.handlers, undefined, this.readingsBeforeTrial);
  }

  private undoNotice(): string {
    const { keptIn } = this.trials;
    const kept = keptIn.length === 0 ? '' : `; the edit is kept in ${keptIn.join(' and ')}`;
    return `The configuration on trial was not confirmed, so the previous one runs${kept}.`;
  }

  private explainStart(level: 'warn' | 'error', lines: string[]): void {
    this.startNotices = lines;
    for (const line of lines) this.log(level, line);
  }

  private logWarnings(candidate: Candidate): void {
    const warnings = problemsOf(candidate).filter((problem) => !isError(problem));
    for (const line of listProblems(warnings)) this.log('warn', line);
  }
}
