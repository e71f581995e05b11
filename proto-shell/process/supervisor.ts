import { existsSync, mkdirSync, rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import { basename, join } from 'node:path';
import type { Readable } from 'node:stream';
import type { Command } from '../../protocols/api/contract';
import { messageOf } from '../../protocols/api/errors';
import { followFifo, makeFifo } from '../fifo';
import { DeletionWatch, removeFile } from '../run-folder';
import { libraryVariables } from '../run-links';
import { hasRecords, legacyKeeperScript, restoreFolder, saveCommand } from './command-folder';
import { OutputLines } from './output';
import { isRunning, parseStatLine, signalGroup, signalProcess } from './processes';
import type { ProcessIdentity, Signal } from './processes';
import { loadIdentity, loadRecord, saveIdentity } from './records';
import { Repeats } from './repeats';
import { findProgram, findShell, KEEPER, SCRIPT_PRELUDE, searchPath, shellQuote } from '../shell';
import { spawnUnwatched } from './spawn';

export interface CommandListener {
  /** For the log: printable, and at a bounded rate. */
  output(line: string): void;
  /** For a protocol to parse: every line, as it was written. */
  line?(line: string): void;
  /** 128 plus the number of a fatal signal. */
  exit(status: number): void;
}

export interface SupervisedCommand {
  /** The program's base name. */
  readonly name: string;
  signal(signal: number | NodeJS.Signals): void;
  /**
   * Sends SIGTERM unless it was sent already, and SIGKILL to the whole group when `deadline` fires.
   * Resolves when the command is gone. The listener's `exit` is not called.
   */
  stop(deadline: AbortSignal): Promise<void>;
  /** Lets go of the command, which lives on for the next daemon to adopt. */
  detach(): void;
}

const FOLDER = 'command';
const CANNOT_START = 126;
const KILLED = 128 + constants.signals.SIGKILL;
/** How long what a command leaves behind may go on writing. */
const LEFTOVER_GRACE_MS = 1000;
const PACKAGE_CHECK_MS = 10_000;
const DEATH_CHECK_MS = 10;
const DEATH_CHECKS = 200;

/** Starts a command that outlives the daemon. `keeper.sh` describes the files that it keeps in `directory`. */
export function startCommand(directory: string, command: Command, listener: CommandListener): SupervisedCommand {
  const supervision = new Supervision(join(directory, FOLDER), programName(command.argv), listener);
  supervision.start(command);
  return supervision;
}

/** Takes over the command that an earlier daemon started in `directory`, also if it has ended since. */
export function adoptCommand(directory: string, listener: CommandListener): SupervisedCommand | undefined {
  const folder = join(directory, FOLDER);
  const name = loadRecord(join(folder, 'name'));
  if (name === undefined) return undefined;
  const supervision = new Supervision(folder, name, listener);
  supervision.adopt();
  return supervision;
}

function programName(argv: readonly string[]): string {
  const prelude = argv.indexOf(SCRIPT_PRELUDE[1]);
  const start = prelude >= 0 ? prelude + 1 : basename(argv[0] ?? '') === 'busybox' ? 1 : 0;
  const [program = '', next = ''] = argv.slice(start);
  return basename(/^(a|ba|da)?sh$/.test(basename(program)) && next.startsWith('/') ? next : program);
}

function preparation({ argv: [program = '', ...args], env = {}, cwd = '/' }: Command): string {
  const { NETIFD_LIB: libraryDirectory, NETIFD_RUN_DIR: runDirectory } = env;
  // The command may outlive this version of the package, so it gets the library by the path that follows a move.
  const library = libraryDirectory && runDirectory ? libraryVariables({ libraryDirectory, runDirectory }) : {};
  const variables = { PATH: searchPath(), ...env, ...library };
  // Given a bare name, BusyBox would run its own applet in place of the installed program.
  const file = program.includes('/') ? program : (findProgram(program, variables.PATH) ?? program);
  const assignments = Object.entries(variables).map(([name, value]) => shellQuote(`${name}=${value}`));
  return [
    `cd ${shellQuote(cwd)} || exit ${CANNOT_START}`,
    `export ${assignments.join(' ')}`,
    `set -- ${[file, ...args].map(shellQuote).join(' ')}`,
  ].join('\n');
}

class Supervision implements SupervisedCommand {
  private readonly output: OutputLines;
  private readonly repeats: Repeats;
  private readonly streams = new Set<Readable>();
  private readonly whenGone: (() => void)[] = [];
  private keeper: ProcessIdentity | undefined;
  private child: ProcessIdentity | undefined;
  private readonly earlySignals: Signal[] = [];
  private status: number | undefined;
  private timer: NodeJS.Timeout | undefined;
  private packageCheck: NodeJS.Timeout | undefined;
  private watch: DeletionWatch | undefined;
  private reapKeeper: (() => Promise<number>) | undefined;
  private askedToEnd = false;
  private over = false;

  constructor(
    private readonly folder: string,
    readonly name: string,
    private readonly listener: CommandListener,
  ) {
    this.repeats = new Repeats((line) => listener.output(line));
    this.output = new OutputLines(
      (line) => this.repeats.add(line),
      (line) => listener.line?.(line),
    );
  }

  start(command: Command): void {
    try {
      rmSync(this.folder, { recursive: true, force: true });
      mkdirSync(this.folder, { mode: 0o700 });
      for (const fifo of ['alive', 'lines', 'output']) makeFifo(join(this.folder, fifo));
      const keeper = spawnUnwatched([...findShell(), KEEPER, this.name], {
        cwd: this.folder,
        env: { ...process.env, PATH: searchPath() },
        stdio: ['pipe', 'pipe', 'ignore'],
      });
      const [input, keeperOutput] = keeper.pipes as [Socket, Socket];
      // The keeper waits for its input, so nothing runs that a later daemon could not find.
      this.keeper = parseStatLine(keeper.statLine);
      this.reapKeeper = keeper.wait;
      saveCommand(this.folder, { name: this.name, keeper: this.keeper });
      input.end(`${preparation(command)}\0`);
      this.awaitChild(keeperOutput);
    } catch (error) {
      this.status = CANNOT_START;
      this.after(0, () => {
        this.output.write(`cannot start ${this.name}: ${messageOf(error)}\n`);
        this.finish();
      });
    }
  }

  adopt(): void {
    const [keeper, child] = ['keeper', 'child'].map((file) => loadIdentity(join(this.folder, file)));
    // The ids of a command that ended long ago may be another program's by now.
    if ([keeper, child].some((identity) => identity !== undefined && isRunning(identity))) this.keeper = keeper;
    if (this.keeper !== undefined) this.child = child;
    this.after(0, () => {
      if (this.child === undefined) return this.conclude();
      this.attach();
      this.followPackage();
    });
  }

  signal(signal: Signal): void {
    if (this.over) return;
    if (signal === 'SIGTERM' || signal === constants.signals.SIGTERM) this.askedToEnd = true;
    if (this.child === undefined) this.earlySignals.push(signal);
    else signalProcess(this.child, signal);
  }

  async stop(deadline: AbortSignal): Promise<void> {
    if (this.over) return;
    const gone = new Promise<void>((resolve) => this.whenGone.push(resolve));
    const kill = (): void => this.killAll();
    if (!this.askedToEnd) this.signal('SIGTERM');
    if (deadline.aborted) kill();
    deadline.addEventListener('abort', kill);
    await gone;
    deadline.removeEventListener('abort', kill);
  }

  detach(): void {
    if (this.over) return;
    this.over = true;
    clearTimeout(this.timer);
    for (const stream of this.streams) stream.destroy();
    clearTimeout(this.packageCheck);
    this.watch?.close();
    void this.reapKeeper?.();
    this.output.flush();
    this.repeats.flush();
    for (const resolve of this.whenGone) resolve();
  }

  /** A command of release 64920cc knows its hooks by the package's own path. Without them it would report no new lease. */
  private followPackage(): void {
    const script = this.keeper && legacyKeeperScript(this.keeper);
    if (script === undefined) return;
    if (existsSync(script)) {
      this.packageCheck = setTimeout(() => this.followPackage(), PACKAGE_CHECK_MS).unref();
      return;
    }
    this.listener.output(`restarting ${this.name}, because the package has moved from where its hooks were`);
    this.signal('SIGTERM');
  }

  private awaitChild(keeperOutput: Readable): void {
    let text = '';
    keeperOutput.on('data', (chunk: Buffer) => {
      text += chunk.toString();
      this.child = parseStatLine(text);
      if (this.child !== undefined) keeperOutput.destroy();
    });
    this.keepUntilClosed(keeperOutput, () => {
      if (this.child === undefined) return this.output.write(text);
      // On a full disk the keeper could not write it.
      const record = join(this.folder, 'child');
      if (loadIdentity(record) === undefined) saveIdentity(record, this.child);
      this.attach();
    });
  }

  private attach(): void {
    const { folder, name, keeper, child } = this;
    this.watch = new DeletionWatch(
      folder,
      () => hasRecords(folder),
      () => restoreFolder(folder, { name, keeper, child }),
    );
    const [alive, lines] = ['alive', 'lines'].map((fifo) => followFifo(join(this.folder, fifo)));
    if (lines === undefined) this.killAll();
    else {
      // The relay may have been writing to the backlog just as the FIFO was opened.
      lines.once('data', () => this.readBacklog());
      this.output.follow(lines);
      // The relay ends after the keeper, unless it is killed; the command cannot go on without it.
      this.keepUntilClosed(lines, () => this.killAll());
    }
    if (alive === undefined) this.keeperEnded();
    else {
      alive.on('data', (chunk: Buffer) => (this.status = parseInt(chunk.toString(), 10)));
      this.keepUntilClosed(alive, () => this.keeperEnded());
    }
    for (const signal of this.earlySignals.splice(0)) this.signal(signal);
    if (this.streams.size === 0) this.conclude();
    this.readBacklog();
  }

  /** The command counts as running until all the streams passed here have closed. */
  private keepUntilClosed(stream: Readable, onClose: () => void): void {
    this.streams.add(stream);
    stream.on('close', () => {
      this.streams.delete(stream);
      if (!this.over) onClose();
      if (this.streams.size === 0) this.conclude();
    });
  }

  private keeperEnded(): void {
    if (this.recordedStatus() === undefined) this.killAll();
    this.after(LEFTOVER_GRACE_MS, () => this.conclude());
  }

  private conclude(checksLeft = DEATH_CHECKS): void {
    if (this.over) return;
    this.killAll();
    // Nothing announces the death of a child whose keeper was killed.
    const dying = this.child !== undefined && isRunning(this.child) && checksLeft > 0;
    this.after(dying ? DEATH_CHECK_MS : 0, () => (dying ? this.conclude(checksLeft - 1) : this.finish()));
  }

  private finish(): void {
    const status = this.recordedStatus() ?? KILLED;
    this.readBacklog();
    this.detach();
    if (this.whenGone.length === 0) this.listener.exit(status);
    else this.remove('name');
  }

  private killAll(): void {
    // The child may have left the keeper's group for one of its own.
    for (const leader of [this.keeper, this.child]) if (leader !== undefined) signalGroup(leader, 'SIGKILL');
  }

  private recordedStatus(): number | undefined {
    const recorded = parseInt(this.read('status') ?? '', 10);
    return this.status ?? (Number.isNaN(recorded) ? undefined : recorded);
  }

  private readBacklog(): void {
    for (const file of ['backlog.old', 'backlog']) {
      const text = this.read(file);
      if (text === undefined) continue;
      this.remove(file);
      this.output.write(text);
    }
  }

  private after(milliseconds: number, action: () => void): void {
    clearTimeout(this.timer);
    if (!this.over) this.timer = setTimeout(action, milliseconds);
  }

  private read(file: string): string | undefined {
    return loadRecord(join(this.folder, file));
  }

  private remove(file: string): void {
    removeFile(join(this.folder, file));
  }
}
