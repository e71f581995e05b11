/** Runs the scripts in /etc/hotplug.d, one event at a time and in order. Events that wait outlast the daemon. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { OutputLines } from '../../proto-shell/process/output';
import { isRunning, parseStatLine, signalGroup, type ProcessIdentity } from '../../proto-shell/process/processes';
import { startScript, type ScriptContext } from '../../proto-shell/script';
import { messageOf } from '../../protocols/api/errors';
import { Timer } from '../../protocols/api/timer';
import type { InterfaceEvent } from '../interfaces/events';
import type { Platform } from '../interfaces/platform';
import type { Snapshots } from '../interfaces/snapshot';
import { ueventOf } from '../kernel/hardware';
import type { LinkReference } from '../kernel/objects';
import type { Stored } from '../state/schema';
import type { Table } from '../state/store';
import type { Service } from './service';

/** One script that hangs would otherwise hold up all later events. */
const LIMIT_SECONDS = 120;
/** Of an interface that flaps faster than the scripts run, only the latest events are kept. */
const MAX_WAITING = 4;
/** A script that an earlier daemon started is no child of this one, so its end has to be looked for. */
const POLL_MS = 50;

type Call = NonNullable<Stored<'hotplug'>['call']>;

export interface HotplugOptions extends ScriptContext {
  /** In place of the library's `hotplug-call`. */
  readonly program: string | undefined;
  /** Holds a folder of scripts for each subsystem. */
  readonly folder: string;
}

function interfaceCall(event: InterfaceEvent): Call {
  const updated = event.action === 'ifupdate' ? (event.updated ?? []) : [];
  const variables = {
    ...(event.device !== undefined && { DEVICE: event.device }),
    ...Object.fromEntries(updated.map((part) => [`IFUPDATE_${part.toUpperCase()}`, '1'])),
  };
  return { subsystem: 'iface', name: event.interface, action: event.action, variables };
}

function deviceCall(action: 'add' | 'remove', { name, index }: LinkReference, uevent?: Call['variables']): Call {
  const variables = {
    SUBSYSTEM: 'net',
    DEVPATH: `/class/net/${name}`,
    DEVICENAME: name,
    IFINDEX: String(index),
    ...uevent,
  };
  return { subsystem: 'net', name, action, variables };
}

export class Hotplug implements Service {
  /** By a number that rises: the calls that wait, after the process of the one that runs. */
  private readonly queue: Table<'hotplug'>;
  /** By index: the names of the devices that the scripts in `net` have been told of. */
  private readonly devices: Table<'hotplug-device'>;
  /** By index: what sysfs said of a device, which it no longer does when that goes. */
  private readonly uevents = new Map<number, Call['variables'] | undefined>();
  /** The keys of the waiting calls, by subsystem and name. */
  private readonly waiting = new Map<string, string[]>();
  private lastKey = 0;
  private devicesChanged = true;
  private working: Promise<void> | undefined;
  private closed = false;

  constructor(
    private readonly platform: Pick<Platform, 'store' | 'log' | 'kernel'>,
    private readonly options: HotplugOptions,
    wake: () => void,
  ) {
    this.queue = platform.store.table('hotplug');
    this.devices = platform.store.table('hotplug-device');
    for (const [key] of this.queue.entries()) this.lastKey = Math.max(this.lastKey, Number(key));
    platform.kernel.mirror.listen((event) => {
      if (event.type !== 'link' || event.before?.name === event.after?.name) return;
      this.devicesChanged = true;
      wake();
    });
  }

  apply(_interfaces: Snapshots, events: readonly InterfaceEvent[]): void {
    if (this.devicesChanged) this.followDevices();
    if (events.length > 0 && (this.options.program !== undefined || this.hasScripts('iface'))) {
      for (const event of events) if (event.action !== 'renewed') this.enqueue(interfaceCall(event));
    }
    if (this.queue.size() > 0) this.working ??= this.work();
  }

  async idle(): Promise<void> {
    await this.working;
  }

  close(): void {
    this.closed = true;
  }

  private hasScripts(subsystem: Call['subsystem']): boolean {
    try {
      return readdirSync(join(this.options.folder, subsystem)).length > 0;
    } catch {
      return false;
    }
  }

  /** As with procd's coldplug, the scripts also hear of the devices that were there first. */
  private followDevices(): void {
    const { mirror } = this.platform.kernel;
    this.devicesChanged = false;
    if (!this.hasScripts('net')) return;
    for (const [index, name] of this.devices.entries()) {
      if (mirror.linkAt(Number(index))?.name === name) continue;
      this.devices.delete(index);
      this.enqueue(deviceCall('remove', { name, index: Number(index) }, this.uevents.get(Number(index))));
      this.uevents.delete(Number(index));
    }
    for (const link of mirror.links()) {
      if (!this.uevents.has(link.index)) this.uevents.set(link.index, ueventOf(link.name));
      if (this.devices.get(String(link.index)) !== undefined) continue;
      this.devices.set(String(link.index), link.name);
      this.enqueue(deviceCall('add', link, this.uevents.get(link.index)));
    }
  }

  private enqueue(call: Call): void {
    const subject = `${call.subsystem} ${call.name}`;
    const actionOf = (key: string): string | undefined => this.queue.get(key)?.call?.action;
    const keys = (this.waiting.get(subject) ?? []).filter(actionOf);
    if (keys.length >= MAX_WAITING) {
      const minor = keys.find((key) => actionOf(key) === 'ifupdate' || actionOf(key) === 'ifup-failed');
      // Ups and downs go in pairs, so that scripts still see them take turns.
      for (const key of minor === undefined ? keys.slice(0, 2) : [minor]) this.queue.delete(key);
    }
    const key = String(++this.lastKey);
    this.queue.set(key, { call });
    this.waiting.set(subject, [...keys, key]);
  }

  private async work(): Promise<void> {
    // The rest of the network's batch comes first.
    await Promise.resolve();
    while (this.queue.size() > 0) {
      for (const [key] of this.queue.entries()) {
        const { call, process } = this.queue.get(key) ?? {};
        if (call !== undefined) await this.run(key, call);
        else if (process !== undefined) await this.limited(process, 'an earlier event', this.outlive(process));
        if (this.closed) return;
        this.queue.delete(key);
      }
    }
    this.waiting.clear();
    this.platform.store.save();
    this.working = undefined;
  }

  private async outlive(process: ProcessIdentity): Promise<void> {
    while (isRunning(process) && !this.closed) await sleep(POLL_MS);
  }

  private async run(key: string, { subsystem, name, action, variables }: Call): Promise<void> {
    const { log, store } = this.platform;
    const fields = subsystem === 'iface' ? { interface: name } : {};
    const custom = subsystem === 'iface' ? this.options.program : undefined;
    const program = custom ?? join(this.options.libraryDirectory, 'bin/hotplug-call');
    try {
      const env = { ...variables, ACTION: action, INTERFACE: name, NETIFD_HOTPLUG: '1' };
      const script = startScript(program, [subsystem], this.options, { stdio: ['ignore', 'pipe', 'pipe'], env });
      // The library's hotplug-call keeps its second stream for the scripts that fail.
      script.pipes.forEach((stream, index) => {
        const level = index === 1 && custom === undefined ? 'warn' : 'info';
        const lines = new OutputLines((line) => log(level, `hotplug: ${line}`, fields));
        lines.follow(stream.on('close', () => lines.flush()));
      });
      // A call that has begun is never repeated: its script may be the one that restarts the daemon.
      const started = parseStatLine(script.statLine);
      const process = started && { pid: started.pid, startTime: started.startTime };
      this.queue.set(key, { process });
      store.save();
      const status = await this.limited(process, `${action} of ${name}`, script.ended);
      if (status !== 0) log('warn', `hotplug: ${program} failed for ${action} with status ${status}`, fields);
    } catch (error) {
      log('error', `hotplug: ${messageOf(error)}`, fields);
    }
  }

  private limited<T>(process: ProcessIdentity | undefined, what: string, ended: Promise<T>): Promise<T> {
    const limit = new Timer(() => {
      this.platform.log('warn', `hotplug: the scripts for ${what} took over ${LIMIT_SECONDS} s, and are ended`);
      if (process !== undefined) signalGroup(process, 'SIGKILL');
    });
    limit.set(LIMIT_SECONDS);
    return ended.finally(() => limit.clear());
  }
}
