import { EventEmitter } from 'node:events';
import type { Handlers } from '../../proto-shell/handlers';
import { messageOf } from '../../protocols/api/errors';
import { now } from '../../protocols/api/report';
import type { Log } from '../log';
import { Timer } from '../../protocols/api/timer';
import { approve, candidateFrom, listProblems, readCandidate, Refused, type Candidate } from './candidate';
import { sameContents, type ConfigFiles, type Trial } from './config-files';

interface ConfigurationEvents {
  /** Another configuration is to run. */
  change: [Candidate];
  trial: [outcome: 'confirmed' | 'reverted'];
}

/** Decides which configuration runs: the file, the last good one, or the one before a trial. */
export class Configuration extends EventEmitter<ConfigurationEvents> {
  running: Candidate;
  private trial: Trial | undefined;
  /** Why what runs is not simply the file, or what became of the latest trial. */
  private explanation: string[] = [];
  private readonly deadline = new Timer(() => this.watchTrial());

  constructor(
    readonly files: ConfigFiles,
    private readonly world: string,
    private handlers: Handlers,
    private readonly log: Log,
  ) {
    super();
    this.trial = files.readTrial();
    const expired = this.trial && (this.trial.world !== world || this.trial.deadline <= now()) ? this.trial : undefined;
    this.running = expired ? this.revert(expired) : this.chooseAtStart();
    this.logWarnings(this.running);
    this.watchTrial();
  }

  get isOnTrial(): boolean {
    return this.trial !== undefined;
  }

  get trialSecondsLeft(): number | undefined {
    return this.trial && Math.ceil(this.trial.deadline - now());
  }

  get notices(): string[] {
    const left = this.trialSecondsLeft;
    const onTrial = `The configuration is on trial: it is undone in ${left ?? 0} s unless you run netifd confirm.`;
    return left === undefined ? this.explanation : [...this.explanation, onTrial];
  }

  /** Reads a file as a reload would. Throws {@link Refused} if it has errors. */
  examine(handlers: Handlers, file = this.files.file): Candidate {
    return approve(readCandidate(file, handlers, this.running), this.running);
  }

  /** With `trialSeconds`, it is undone after that time unless it is confirmed. */
  adopt(candidate: Candidate, trialSeconds?: number): void {
    if (trialSeconds !== undefined) {
      const previous = this.trial ? this.trial.previous : this.running.contents;
      const trial = { world: this.world, deadline: now() + trialSeconds, previous };
      try {
        this.files.keepTrial(trial);
      } catch (error) {
        throw new Refused(`nothing was changed, because it could not be undone: ${messageOf(error)}`);
      }
      this.trial = trial;
      this.watchTrial();
    } else if (this.trial === undefined) {
      // One that could not be undone on disk must not undo this reload later.
      this.files.dropTrial();
    }
    if (!sameContents(candidate.contents, this.running.contents)) this.logWarnings(candidate);
    this.explanation = candidate.contents === undefined ? this.explanation : [];
    this.run(candidate);
  }

  /** Reads what runs again, now that the handlers are different. */
  rereadWith(handlers: Handlers): void {
    this.run(candidateFrom(this.running.file, this.running.contents, handlers, this.running));
  }

  /** Gives false if nothing is on trial. */
  confirm(): boolean {
    if (this.trial === undefined) return false;
    this.files.dropTrial();
    this.trial = undefined;
    this.deadline.clear();
    this.keepIfGood();
    this.log('info', 'the configuration on trial is confirmed');
    this.emit('trial', 'confirmed');
    return true;
  }

  /** It waits for the disk, so it is for when the network has been dealt with. */
  keepIfGood(): void {
    const { errors, contents } = this.running;
    if (errors.length > 0 || contents === undefined || this.trial !== undefined) return;
    try {
      this.files.keepAsLastGood(contents);
    } catch (error) {
      this.log('warn', messageOf(error));
    }
  }

  close(): void {
    this.deadline.clear();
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
        this.explain('warn', [`There is no ${file}, so no interface is configured.`]);
      return candidate;
    }
    const contents = this.files.readLastGood();
    const lastGood = contents && candidateFrom(lastGoodFile, contents, this.handlers);
    const fallback = lastGood?.errors.length === 0 ? lastGood : undefined;
    const choice = fallback ? `the last good one runs (${lastGoodFile})` : 'only its sound sections run';
    this.explain('error', [`${file} has errors, so ${choice}:`, ...listProblems(candidate.errors)]);
    return fallback ?? candidate;
  }

  private watchTrial(): void {
    const { trial } = this;
    if (trial === undefined) return;
    if (now() < trial.deadline) return this.deadline.set(trial.deadline - now());
    this.run(this.revert(trial));
    this.emit('trial', 'reverted');
  }

  /** If the file cannot be put back, the record of the trial stays, so that the next start goes back too. */
  private revert({ previous }: Trial): Candidate {
    const headline = 'The configuration on trial was not confirmed, so the previous one runs';
    this.trial = undefined;
    try {
      const aside = this.files.putBack(previous);
      this.files.dropTrial();
      this.explain('warn', [`${headline}${aside === undefined ? '' : `; the edit is kept in ${aside}`}.`]);
    } catch (error) {
      this.explain('error', [`${headline}, but ${this.files.file} could not be put back: ${messageOf(error)}`]);
    }
    return candidateFrom(this.files.file, previous, this.handlers);
  }

  private explain(level: 'warn' | 'error', lines: string[]): void {
    this.explanation = lines;
    for (const line of lines) this.log(level, line);
  }

  private logWarnings({ reading }: Candidate): void {
    const warnings = reading.problems.filter(({ severity }) => severity === 'warning');
    for (const line of listProblems(warnings)) this.log('warn', line);
  }
}
