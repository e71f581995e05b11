/**
 * Runs a handler for one session, one action at a time. In the session's folder:
 *
 *     options.json   the options, which would be open to all in a command line
 *     script.output  a FIFO for the output; Node's own pipes are sockets, which /dev/stderr cannot open
 *     script         the identity of the script that is running
 */
import { closeSync, existsSync, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import { basename, join } from 'node:path';
import type { Session } from '../protocols/api/contract';
import { messageOf } from '../protocols/api/errors';
import { isJsonArray } from '../protocols/api/json';
import type { Admission } from './admission';
import { followFifo, makeFifo, openReader, streamOf } from './fifo';
import { OutputLines } from './process/output';
import { isRunning, signalGroup } from './process/processes';
import { loadIdentity, saveIdentity } from './process/records';
import { removeFile, writeTransientFile } from './run-folder';
import { startScript } from './script';
import type { Script, ScriptContext } from './script';

type Action = 'setup' | 'renew' | 'restart' | 'teardown';

const OPTIONS = 'options.json';
const OUTPUT = 'script.output';
/** The status of a script whose session ended before its turn came: as if it had got SIGTERM. */
const NOT_RUN = 143;
/** Between SIGTERM and SIGKILL for a script that is interrupted. */
const GRACE_MS = 1000;
/** How long to wait for the end of the output, which a background job may hold open. */
const OUTPUT_GRACE_MS = 300;

export interface Handler extends ScriptContext {
  readonly file: string;
  readonly protocol: string;
  readonly admission: Admission;
  /** Further variables for its scripts. */
  readonly variables?: () => Readonly<Record<string, string>>;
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

  /** Resolves to the script's exit status. */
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
      const orphan = loadIdentity(this.record);
      if (orphan !== undefined && isRunning(orphan)) signalGroup(orphan, 'SIGKILL');
      if (!deadline.aborted) await this.runOrLog('teardown', deadline);
    });
  }

  /** Listens again to what an earlier daemon's scripts left running. Returns true if one of them was unfinished. */
  resume(): boolean {
    const stream = followFifo(join(this.session.directory, OUTPUT));
    if (stream !== undefined) this.listen(stream);
    return loadIdentity(this.record) !== undefined;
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
    const run = async (): Promise<number> => {
      const release = writeTransientFile(join(this.session.directory, OPTIONS), this.optionsText());
      return this.supervise(action, stop).finally(release);
    };
    // A teardown has a deadline, which it must not spend in a queue.
    return action === 'teardown' ? run() : this.handler.admission.run(stop, run).then((status) => status ?? NOT_RUN);
  }

  private async supervise(action: Action, stop: AbortSignal): Promise<number> {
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
      saveIdentity(this.record, script.identity);
      return await script.ended;
    } finally {
      stop.removeEventListener('abort', interrupt);
      clearTimeout(grace);
      // A script that ends by itself may leave background jobs, as under netifd.
      if (stop.aborted) script.signalGroup('SIGKILL');
      removeFile(this.record);
      await closed(stream);
      this.output.flush();
    }
  }

  private start(action: Action): { script: Script; stream: Socket } {
    const { handler, session } = this;
    const { directory } = session;
    const fifo = join(directory, OUTPUT);
    if (!existsSync(fifo)) makeFifo(fifo);
    const args = [handler.protocol, action, session.name, `@${join(directory, OPTIONS)}`];
    if (session.device !== undefined) args.push(session.device);

    const stream = streamOf(openReader(fifo));
    this.listen(stream);
    const writer = openSync(fifo, 'w');
    try {
      const env = {
        ...handler.variables?.(),
        NETIFD_SESSION_DIR: directory,
        ERROR: action === 'teardown' ? session.exitStatus?.toString() : undefined,
      };
      return { script: startScript(handler.file, args, handler, { stdio: ['ignore', writer, writer], env }), stream };
    } finally {
      closeSync(writer);
    }
  }

  private optionsText(): string {
    const { general, options } = this.session;
    const given = Object.entries(options).filter(([, value]) =>
      isJsonArray(value) ? value.length > 0 : value !== undefined,
    );
    return `${JSON.stringify({ ...general, ...Object.fromEntries(given) })}\n`;
  }
}

function closed(stream: Socket): Promise<void> {
  if (stream.closed) return Promise.resolve();
  return new Promise((resolve) => {
    // After a long pause the timer is due before the output has been polled.
    const timer = setTimeout(() => setImmediate(resolve), OUTPUT_GRACE_MS);
    stream.once('close', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}
