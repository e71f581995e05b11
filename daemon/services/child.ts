/** The long-lived program of a service. It outlives the daemon, and is started again when it ends. */
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { adoptCommand, startCommand } from '../../proto-shell/process/supervisor';
import type { CommandListener, SupervisedCommand } from '../../proto-shell/process/supervisor';
import { privateFolder, readText, replaceFile } from '../../protocols/api/files';
import { now } from '../../protocols/api/report';
import { backoff, Timer } from '../../protocols/api/timer';

const STOP_TIMEOUT_MS = 5000;
/** Seconds between starts, and the uptime after which earlier failures are forgotten. */
const FIRST_PAUSE = 0.5;
const LONGEST_PAUSE = 60;
const STABLE = 30;
const DIGEST_FILE = 'digest';

/** A change to any part restarts the program. */
export interface ChildSpec {
  readonly argv: readonly string[];
  /** Written to its folder before it starts, for root alone to read. */
  readonly files: Readonly<Record<string, string>>;
}

export interface ChildListener extends Pick<CommandListener, 'output' | 'line'> {
  /** The program has ended, or its pause is over. The owner is to call `run` again. */
  changed(): void;
}

/** The owner awaits each `run` and `stop` before the next. */
export class Child {
  /** The status with which it last ended by itself, until it is started again. */
  exitStatus: number | undefined;
  /** When it was started or adopted, on the clock of `now()`. */
  since = now();
  private command: SupervisedCommand | undefined;
  private digest: string | undefined;
  private failures = 0;
  private closed = false;
  private readonly pause = new Timer(() => this.listener.changed());

  /** Adopts what an earlier daemon started in `folder`. */
  constructor(
    private readonly folder: string,
    private readonly listener: ChildListener,
  ) {
    this.command = adoptCommand(folder, this.commandListener());
    this.digest = readText(join(folder, DIGEST_FILE));
  }

  get isRunning(): boolean {
    return this.command !== undefined;
  }

  /** Returns true if it started the program. Throws if the files cannot be written. */
  async run(spec: ChildSpec): Promise<boolean> {
    const digest = createHash('sha256').update(JSON.stringify(spec)).digest('hex');
    if (digest !== this.digest) await this.stop();
    if (this.closed || this.isRunning || this.pause.isSet) return false;
    privateFolder(this.folder);
    for (const [name, contents] of Object.entries({ ...spec.files, [DIGEST_FILE]: digest }))
      replaceFile(join(this.folder, name), contents);
    this.digest = digest;
    this.exitStatus = undefined;
    this.since = now();
    this.command = startCommand(this.folder, { argv: spec.argv }, this.commandListener());
    return true;
  }

  /** Ends the program, and removes its folder. */
  async stop(): Promise<void> {
    await this.command?.stop(AbortSignal.timeout(STOP_TIMEOUT_MS));
    if (this.closed) return;
    this.command = this.digest = this.exitStatus = undefined;
    this.failures = 0;
    this.pause.clear();
    rmSync(this.folder, { recursive: true, force: true });
  }

  signal(signal: NodeJS.Signals): void {
    this.command?.signal(signal);
  }

  /** Leaves the program to the next daemon. */
  close(): void {
    this.closed = true;
    this.pause.clear();
    this.command?.detach();
  }

  private commandListener(): CommandListener {
    return {
      output: (line) => this.listener.output(line),
      line: (line) => this.listener.line?.(line),
      exit: (status) => {
        this.command = undefined;
        this.exitStatus = status;
        this.failures = now() - this.since < STABLE ? this.failures + 1 : 1;
        this.pause.set(backoff(this.failures, FIRST_PAUSE, LONGEST_PAUSE));
        this.listener.changed();
      },
    };
  }
}
