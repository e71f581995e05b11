import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { stackOf } from '../../protocols/api/errors';
import type { JsonObject } from '../../protocols/api/json';
import type { InterfaceConfig } from '../config/model';
import { EMPTY_CONFIG } from '../config/read';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import type { KernelEvent } from '../kernel/mirror';
import type { ApplyError } from '../reconcile/plan';
import { Reconciler } from '../reconcile/reconciler';
import { Timer } from '../../protocols/api/timer';
import { concernedBy } from './config-diff';
import { Devices } from './devices/devices';
import { Interface } from './lifecycle/interface';
import { Delegation } from './delegation/delegation';
import { Scheduler } from './scheduler';
import { GlobalRouting } from './desired/global-routing';
import type { Platform, InterfaceEvent, LoadedConfig, World } from './world';

interface NetworkEvents {
  added: [Interface];
  removed: [Interface];
  transition: [Interface];
  /** Once the kernel shows what it tells of. */
  event: [Interface, InterfaceEvent];
  change: [Change];
  /** The kernel is in line with all that is wanted. */
  settled: [];
}

/** Seconds; longer than any one protocol may take. */
export const TEARDOWN_SECONDS = 15;

const SIGNS = { add: '+', remove: '-', change: '~' } as const;

/** All interfaces, and the one loop: evaluate what a change concerns, then bring the kernel a step closer. */
export class Network extends EventEmitter<NetworkEvents> implements World {
  readonly kernel: Platform['kernel'];
  readonly store: Platform['store'];
  readonly log: Platform['log'];
  readonly folders: Platform['folders'];
  readonly rehearsal: boolean;
  readonly adopts: boolean;
  readonly interfaces = new Map<string, Interface>();
  readonly topics: Scheduler;
  readonly reconciler: Reconciler;
  readonly devices: Devices;
  readonly delegation: Delegation;
  private readonly unbound: GlobalRouting;
  private announcements: [Interface, InterfaceEvent][] = [];
  private running: Promise<void> | undefined;
  private stopped = false;

  /** Takes over what the store says an earlier daemon left. */
  constructor(
    ground: Platform,
    public setup: LoadedConfig,
  ) {
    super();
    this.setMaxListeners(0);
    ({ kernel: this.kernel, store: this.store, log: this.log, folders: this.folders } = ground);
    ({ rehearsal: this.rehearsal, adopts: this.adopts } = ground);
    this.topics = new Scheduler(
      () => this.wake(),
      ({ name }, error) => this.log('error', `internal error: ${stackOf(error)}`, { interface: name }),
    );
    this.reconciler = new Reconciler({
      ...ground,
      wake: () => this.wake(),
      complain: (message, owner = '') =>
        this.log('warn', message, this.interfaces.has(owner) ? { interface: owner } : {}),
      linkChanged: (name) => this.topics.touch(`link:${name}`),
      changed: (change) => this.noteChange(change),
    });
    this.devices = new Devices(this);
    this.delegation = new Delegation(this);
    this.unbound = new GlobalRouting(this);
    this.kernel.mirror.listen((event) => this.hear(event));

    for (const [name, { wishes, session }] of this.store.table('interface').entries()) {
      // One that the file no longer has is needed only to end its session.
      const config = this.sectionOf(name, wishes.dynamic) ?? setup.readDynamic(name, { proto: session?.proto });
      this.interfaces.set(name, new Interface(this, config));
    }
    this.configure(setup, () => true);
    for (const { session, leaving } of this.interfaces.values()) session?.takeOver(leaving);
    if (!this.rehearsal) this.reconciler.doubtAll();
  }

  configure(setup: LoadedConfig, isConcerned = concernedBy(this.setup, setup)): void {
    this.setup = setup;
    this.topics.schedule(this.delegation);
    for (const name of [...new Set([...this.interfaces.keys(), ...setup.config.interfaces.keys()])].sort()) {
      const iface = this.place(name, this.interfaces.get(name)?.wishes.dynamic);
      if (isConcerned(name)) iface?.changed();
    }
    this.topics.schedule(this.unbound);
    this.reconciler.sysctls.want(setup.config.globals.sysctls);
    this.reconciler.retry();
  }

  /** It stands in for any section of its name until it goes down. */
  addDynamic(name: string, values: JsonObject): void {
    const iface = this.place(name, values);
    iface?.wish({ dynamic: values, autostart: iface.config.auto });
    this.topics.schedule(this.delegation);
  }

  /** What is wanted apart from any interface and is not in the kernel. */
  globalErrors(): ApplyError[] {
    return [this.unbound, this.delegation].flatMap(({ name }) => this.reconciler.errorsOf(name));
  }

  get isStopped(): boolean {
    return this.stopped;
  }

  settled(): Promise<void> {
    return this.running ?? Promise.resolve();
  }

  /** Waits until the kernel is in line and the condition holds, but no longer than `seconds`. */
  async until(condition: () => boolean, seconds: number): Promise<void> {
    await this.settled();
    if (condition() || this.stopped) return;
    await new Promise<void>((resolve) => {
      const finish = (): void => {
        alarm.clear();
        this.off('settled', check);
        resolve();
      };
      const check = (): void => {
        if (condition() || this.stopped) finish();
      };
      const alarm = new Timer(finish);
      alarm.set(seconds);
      this.on('settled', check);
    });
  }

  /** Takes all interfaces down, and gives the kernel back as it was found. */
  async tearDown(): Promise<void> {
    this.configure({ ...this.setup, config: EMPTY_CONFIG });
    for (const iface of this.interfaces.values()) iface.remove();
    await this.until(() => this.interfaces.size === 0, TEARDOWN_SECONDS);
  }

  /** Stops after the batch that is under way, and leaves the kernel and the children as they are. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.running;
    this.store.save();
    for (const iface of this.interfaces.values()) iface.detach();
    this.reconciler.close();
    this.emit('settled');
  }

  announce(iface: Interface, event: InterfaceEvent): void {
    this.announcements.push([iface, event]);
  }

  noteTransition(iface: Interface): void {
    const { state, reason } = iface.history;
    const passing = state === 'starting' || /^(bringing|setting) up /.test(reason);
    this.log(passing ? 'debug' : 'info', reason === '' ? state : `${state}: ${reason}`, { interface: iface.name });
    this.emit('transition', iface);
  }

  retire(iface: Interface): void {
    this.interfaces.delete(iface.name);
    this.emit('removed', iface);
    if (iface.wishes.dynamic !== undefined) this.place(iface.name, undefined);
    if (iface.config.assignment !== undefined) this.topics.schedule(this.delegation);
    this.topics.touch(`interface:${iface.name}`);
  }

  private sectionOf(name: string, dynamic: JsonObject | undefined): InterfaceConfig | undefined {
    return dynamic === undefined ? this.setup.config.interfaces.get(name) : this.setup.readDynamic(name, dynamic);
  }

  /** Makes, changes or removes the interface of this name, so that it follows its section. */
  private place(name: string, dynamic: JsonObject | undefined): Interface | undefined {
    const config = this.sectionOf(name, dynamic);
    let iface = this.interfaces.get(name);
    if (config === undefined) {
      iface?.remove();
      return iface;
    }
    if (iface === undefined) {
      this.interfaces.set(name, (iface = new Interface(this, config)));
      this.emit('added', iface);
      this.topics.touch(`interface:${name}`);
    }
    iface.configure(config);
    return iface;
  }

  private hear(event: KernelEvent): void {
    // Someone may be waiting for that.
    if (event.type === 'address-checked') this.wake();
    if (event.type !== 'link') return;
    const { before, after } = event;
    if (before !== undefined && before.name !== after?.name) this.devices.forgetLink(before.name);
    for (const link of [before, after]) if (link !== undefined) this.topics.touch(`link:${link.name}`);
  }

  private noteChange(change: Change): void {
    if (this.log.wants('trace')) {
      const text = `${SIGNS[change.action]} ${describeChange(change)}`;
      this.log('trace', text, { change: text });
    }
    this.emit('change', change);
  }

  wake(): void {
    if (!this.stopped) this.running ??= this.run();
  }

  private async run(): Promise<void> {
    // The events that have come by then are dealt with together.
    await nextTurn();
    try {
      for (let busy = true; busy && !this.stopped;) {
        this.topics.run();
        busy = (await this.reconciler.step()) || this.topics.hasWork || this.reconciler.hasWork;
      }
    } catch (error) {
      this.log('error', `internal error: ${stackOf(error)}`);
    }
    this.running = undefined;
    this.store.save();
    const { announcements } = this;
    this.announcements = [];
    for (const announcement of announcements) this.emit('event', ...announcement);
    this.emit('settled');
  }
}
