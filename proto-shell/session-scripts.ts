/**
 * Runs a handler for one session, one action at a time. In the session's folder:
 *
 *     options.json   the options, which would be open to all in a command line
 *     script.output  a FIFO for the output; Node's own pipes are sockets, which /dev/stderr cannot open
 *     script         the line from /proc of the script that is running
 */
import { closeSync, existsSync, openSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { basename, join } from 'node:path';
import type { Session } from '../protocols/api/contract';
import { messageOf } from '../protocols/api/errors';
import { readText } from '../protocols/api/files';
import { isJsonArray } from '../protocols/api/json';
import { followFifo, makeFifo, openReader, streamOf } from './fifo';
import { OutputLines } from './process/output';
import { isRunning, parseStatLine, signalGroup } from './process/processes';
import { startScript } from './script';
import type { Script, Surroundings } from './script';

type Action = 'setup' | 'renew' | 'restart' | 'teardown';

const OUTPUT = 'script.output';
/** Between SIGTERM and SIGKILL for a script that is interrupted. */
const GRACE_MS = 1000;
/** How long to wait for the end of the output, which a background job may hold open. */
const LAST_WORDS_MS = 300;

export interface Handler extends Surroundings {
  readonly file: string;
  readonly protocol: string;
}

export class SessionScripts {
  private queue: Promise<unknown> = Promise.resolve();
  private readonly waiting = new Set<Action>();
  private readonly output: OutputLines;
  private readonly record: string;

  constructor(
    private readonly handler: Handler,
    private readonly session: Session,
  ) {
    this.output = new OutputLines((line) => session.log(line));
    this.record = join(session.directory, 'script');
  }

  /** Gives the script's exit status. */
  setup(): Promise<number> {
    return this.enqueue(() => this.run('setup', this.session.signal));
  }

  /** Requests that come while another script runs are carried out afterwards, and once. */
  async request(action: 'renew' | 'restart'): Promise<void> {
    if (this.waiting.has(action)) return;
    this.waiting.add(action);
    await this.enqueue(async () => {
      this.waiting.delete(action);
      if (!this.session.signal.aborted) await this.runOrLog(action, this.session.signal);
    });
  }

  teardown(deadline: AbortSignal): Promise<void> {
    return this.enqueue(async () => {
      const orphan = parseStatLine(readText(this.record));
      if (orphan !== undefined && isRunning(orphan)) signalGroup(orphan, 'SIGKILL');
      if (!deadline.aborted) await this.runOrLog('teardown', deadline);
    });
  }

  /** Listens again to what an earlier daemon's scripts left running. Tells whether one of them was unfinished. */
  resume(): boolean {
    const stream = followFifo(join(this.session.directory, OUTPUT));
    if (stream !== undefined) this.listen(stream);
    return existsSync(this.record);
  }

  private listen(stream: Socket): void {
    this.output.follow(stream.unref().on('close', () => this.output.flush()));
  }

  private enqueue<T>(task: () => Promise<T>): Promise<T> {
    const result = this.queue.then(task);
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async runOrLog(action: Action, stop: AbortSignal): Promise<void> {
    try {
      await this.run(action, stop);
    } catch (error) {
      this.session.log(`cannot run the ${action} of ${this.handler.file}: ${messageOf(error)}`);
    }
  }

  private async run(action: Action, stop: AbortSignal): Promise<number> {
    const { script, stream } = this.start(action);
    let grace: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      if (action === 'teardown') {
        this.session.log(`the teardown of ${basename(this.handler.file)} takes too long, and is ended`);
        script.signalGroup('SIGKILL');
      } else {
        script.signalGroup('SIGTERM');
        grace = setTimeout(() => script.signalGroup('SIGKILL'), GRACE_MS);
      }
    };
    if (stop.aborted) interrupt();
    stop.addEventListener('abort', interrupt);
    try {
      writeFileSync(this.record, script.statLine);
      return await script.ended;
    } finally {
      stop.removeEventListener('abort', interrupt);
      clearTimeout(grace);
      // A script that ends by itself may leave background jobs, as under netifd.
      if (stop.aborted) script.signalGroup('SIGKILL');
      rmSync(this.record, { force: true });
      await closed(stream);
      this.output.flush();
    }
  }

  private start(action: Action): { script: Script; stream: Socket } {
    const { handler, session } = this;
    const { directory } = session;
    const fifo = join(directory, OUTPUT);
    if (!existsSync(fifo)) makeFifo(fifo);
    const args = [handler.protocol, action, session.name, `@${this.writeOptions(directory)}`];
    if (session.device !== undefined) args.push(session.device);

    const stream = streamOf(openReader(fifo));
    this.listen(stream);
    const writer = openSync(fifo, 'w');
    try {
      const env = {
        NETIFD_SESSION_DIR: directory,
        ERROR: action === 'teardown' ? session.exitStatus?.toString() : undefined,
      };
      return { script: startScript(handler.file, args, handler, { stdio: ['ignore', writer, writer], env }), stream };
    } finally {
      closeSync(writer);
    }
  }

  private writeOptions(directory: string): string {
    const { general, options } = this.session;
    const given = Object.entries(options).filter(([, value]) =>
      isJsonArray(value) ? value.length > 0 : value !== undefined,
    );
    const file = join(directory, 'options.json');
    writeFileSync(file, `${JSON.stringify({ ...general, ...Object.fromEntries(given) })}\n`, { mode: 0o600 });
    return file;
  }
}

function closed(stream: Socket): Promise<void> {
  if (stream.closed) return Promise.resolve();
  return new Promise((resolve) => {
    // After a long pause the timer is due before the output has been polled.
    const timer = setTimeout(() => setImmediate(resolve), LAST_WORDS_MS);
    stream.once('close', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}
