import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { OutputLines } from '../../proto-shell/process/output';
import { startScript, type Surroundings } from '../../proto-shell/script';
import { messageOf } from '../../protocols/api/errors';
import type { InterfaceEvent } from '../interfaces/world';
import type { Log } from '../log';
import { Timer } from '../../protocols/api/timer';

const SCRIPT_FOLDER = '/etc/hotplug.d/iface';
/** Seconds. One script that hangs would otherwise hold up all later events. */
const LIMIT = 120;
/** Of an interface that flaps faster than the scripts run, only the latest events are kept. */
const MAX_WAITING = 4;

interface Call {
  readonly name: string;
  readonly event: InterfaceEvent;
}

function environmentOf({ name, event }: Call): Record<string, string | undefined> {
  const updated = event.action === 'ifupdate' ? event.updated : [];
  return {
    ACTION: event.action,
    INTERFACE: name,
    DEVICE: 'device' in event ? event.device : undefined,
    ...Object.fromEntries(updated.map((part) => [`IFUPDATE_${part.toUpperCase()}`, '1'])),
  };
}

function hasScripts(): boolean {
  try {
    return readdirSync(SCRIPT_FOLDER).length > 0;
  } catch {
    return false;
  }
}

/** Runs the hotplug scripts for each event, one event at a time and in order. */
export class Hotplug {
  private queue: Call[] = [];
  private working: Promise<void> | undefined;

  /** `program` takes the place of the library's `hotplug-call`. */
  constructor(
    private readonly program: string | undefined,
    private readonly surroundings: Surroundings,
    private readonly log: Log,
  ) {}

  tell(name: string, event: InterfaceEvent): void {
    if (event.action === 'ifupdate' && event.updated.length === 0) return;
    const waiting = this.queue.filter((call) => call.name === name);
    if (waiting.length >= MAX_WAITING) {
      const update = waiting.find((call) => call.event.action === 'ifupdate' || call.event.action === 'ifup-failed');
      // Ups and downs go in pairs, so that scripts still see them take turns.
      const dropped = update === undefined ? waiting.slice(0, 2) : [update];
      this.queue = this.queue.filter((call) => !dropped.includes(call));
    }
    this.queue.push({ name, event });
    this.working ??= this.work();
  }

  /** Resolves when all events so far are dealt with. */
  async idle(): Promise<void> {
    await this.working;
  }

  private async work(): Promise<void> {
    // The rest of the batch comes first.
    await Promise.resolve();
    if (this.program === undefined && !hasScripts()) this.queue = [];
    for (let call = this.queue.shift(); call !== undefined; call = this.queue.shift()) {
      const fields = { interface: call.name };
      await this.run(call).catch((error: unknown) => this.log('error', `hotplug: ${messageOf(error)}`, fields));
    }
    this.working = undefined;
  }

  private async run(call: Call): Promise<void> {
    const fields = { interface: call.name };
    const program = this.program ?? join(this.surroundings.libraryDirectory, 'bin/hotplug-call');
    const script = startScript(program, ['iface'], this.surroundings, {
      stdio: ['ignore', 'pipe', 'pipe'],
      env: environmentOf(call),
    });
    for (const stream of script.pipes) {
      const lines = new OutputLines((line) => this.log('info', `hotplug: ${line}`, fields));
      lines.follow(stream.on('close', () => lines.flush()));
    }
    const limit = new Timer(() => {
      this.log('warn', `hotplug: the scripts for ${call.event.action} took over ${LIMIT} s, and are ended`, fields);
      script.signalGroup('SIGKILL');
    });
    limit.set(LIMIT);
    await script.ended.finally(() => limit.clear());
  }
}
