/** A router in fresh namespaces, for tests that are easier to write in TypeScript than as scenarios. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { BusTable } from '../../ipc/bus';
import { withDaemon } from '../../ipc/commands/daemon-client';
import { PROJECT, type Outcome } from './run';

/** Runs each script that arrives, and follows its output with its exit status between two NULs. */
const SHELL_LOOP = `exec 2>&1; while IFS= read -rd '' script; do eval "$script" </dev/null; _code=$?; _require_known_commands; printf '\\0%s\\0' $_code; done`;

export function quote(word: string | number): string {
  return `'${String(word).replaceAll("'", `'\\''`)}'`;
}

export class Router {
  private readonly shell = spawn(join(PROJECT, 'tests/support/isolated'), ['eval', SHELL_LOOP]);
  private readonly chunks = this.shell.stdout.setEncoding('utf8')[Symbol.asyncIterator]();
  private readonly ended = once(this.shell, 'exit');
  private unread = '';
  private queue: Promise<unknown> = Promise.resolve();

  /** Call it in a test. The namespaces, with all that runs in them, end with that test. */
  constructor() {
    this.shell.stderr.setEncoding('utf8').on('data', (text) => (this.unread += text));
    // A shell that has ended says why in its output.
    this.shell.stdin.on('error', () => undefined);
    onTestFinished(() => this.close());
  }

  async close(): Promise<void> {
    this.shell.kill('SIGKILL');
    await this.ended;
  }

  /** Runs bash in the router's one shell, which knows the words of verbs.bash and keeps its variables. */
  attempt(script: string): Promise<Outcome> {
    const outcome = this.queue.then(() => this.exchange(script));
    this.queue = outcome.catch(() => undefined);
    return outcome;
  }

  /** Like {@link attempt}, for a script that must succeed. Resolves to its output, without the last newline. */
  async sh(script: string): Promise<string> {
    const { status, output } = await this.attempt(script);
    if (status !== 0) throw new Error(`exit status ${status} from: ${script.slice(0, 500)}\n${output}`);
    return output.trimEnd();
  }

  async json(script: string) {
    return JSON.parse(await this.sh(script));
  }

  async write(path: string, text: string): Promise<void> {
    await this.sh(`mkdir -p "$(dirname ${quote(path)})" && printf %s ${quote(text)} >${quote(path)}`);
  }

  config(text: string): Promise<void> {
    return this.write('/etc/config/network', text);
  }

  /** Starts the daemon with these further flags, and waits for its bus. */
  async start(...flags: string[]): Promise<void> {
    await this.sh(`start ${flags.map(quote).join(' ')}`);
  }

  async stop(signal: 'TERM' | 'KILL' = 'TERM'): Promise<void> {
    await this.sh(`stop ${signal}`);
  }

  /** Calls the daemon from this process, which is far quicker than starting `ubus`. */
  call(path: string, method: string, args?: BusTable): Promise<BusTable> {
    return withDaemon(`/proc/${this.shell.pid}/root/run/ubus/ubus.sock`, (call) => call(path, method, args));
  }

  status(name: string) {
    return this.call(`network.interface.${name}`, 'status');
  }

  /** The lines that `snapshot` compares: all, or these parts of state.py. */
  async state(...parts: string[]): Promise<string[]> {
    return (await this.sh(`state ${parts.join(' ')}`)).split('\n').filter(Boolean);
  }

  /** All that the daemon has written so far. */
  log(): Promise<string> {
    return this.sh('cat "$LOG"');
  }

  private async exchange(script: string): Promise<Outcome> {
    this.shell.stdin.write(`${script}\0`);
    for (;;) {
      const end = /\0(\d+)\0/.exec(this.unread);
      if (end) {
        const output = this.unread.slice(0, end.index);
        this.unread = this.unread.slice(end.index + end[0].length);
        return { status: Number(end[1]), output };
      }
      const { done, value } = await this.chunks.next();
      if (done) throw new Error(`the router's shell ended in: ${script.slice(0, 500)}\n${this.unread}`);
      this.unread += value;
    }
  }
}
