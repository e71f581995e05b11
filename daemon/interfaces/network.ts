import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NotificationRefused } from '../../protocols/api/contract';
import { messageOf, stackOf } from '../../protocols/api/errors';
import type { JsonObject } from '../../protocols/api/json';
import { backoff, Timer } from '../../protocols/api/timer';
import type { InterfaceConfig } from '../config/model';
import { EMPTY_CONFIG } from '../config/read';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import type { KernelEvent } from '../kernel/mirror';
import type { ApplyError } from '../reconcile/plan';
import { NO_OBJECTS, Reconciler } from '../reconcile/reconciler';
import { Delegation } from './delegation/delegation';
import { globalRouting } from './desired/global-routing';
import { Devices } from './devices/devices';
import { Matcher } from './devices/matching';
import { EventQueue, type InterfaceEvent } from './events';
import { Interface, type Ports } from './interface';
import type { Command } from './lifecycle/commands';
import type { LoadedConfig, Platform } from './platform';
import { Scheduler, type Task } from './scheduler';
import type { InterfaceError, InterfaceSnapshot, Snapshots, Update } from './snapshot';
import { AddressConflicts } from './status/address-conflicts';
import { collectErrors, duplicateAddresses } from './status/errors';
import type { History } from './status/history';
import { balance } from './uplinks/balance';
import type { TrackingReport } from './uplinks/tracker';
import { WritableView, type View } from './view';

/** The last three come in this order, each time the kernel has been brought in line. */
interface NetworkEvents {
  added: [name: string];
  transition: [InterfaceSnapshot];
  change: [Change];
  /** A round of some interface's probes has ended. */
  probed: [];
  /** For the services, which do their work before anyone else hears of the events. */
  applied: [readonly InterfaceEvent[]];
  /** The snapshot of an interface that has been removed is its last. */
  event: [InterfaceEvent, InterfaceSnapshot | undefined];
  settled: [];
}

/** Longer than any one protocol may take. */
export const TEARDOWN_SECONDS = 15;
/** Seconds until the loop runs again after an exception. */
const FIRST_RECOVERY = 0.5;
const LONGEST_RECOVERY = 60;

const SIGNS = { add: '+', remove: '-', change: '~' } as const;

/** All interfaces, and the one loop: run the tasks that a change concerns, then bring the kernel a step closer. */
export class Network extends EventEmitter<NetworkEvents> {
  readonly kernel: Platform['kernel'];
  readonly store: Platform['store'];
  readonly log: Platform['log'];
  readonly reconciler: Reconciler;
  readonly devices: Devices;
  /** Runs before each step of the reconciler. If it returns a promise, the loop waits for that and then asks again. */
  beforeStep: (() => Promise<void> | undefined) | undefined;
  private readonly scheduler: Scheduler;
  private readonly facts: WritableView;
  private readonly events: EventQueue;
  private readonly ports: Ports;
  private readonly conflicts: AddressConflicts;
  private readonly members = new Map<string, Interface>();
  private readonly removed = new Map<string, InterfaceSnapshot>();
  private readonly matcher: Matcher;
  private readonly globalTasks: readonly Task[];
  private running: Promise<void> | undefined;
  private sysctlsOfServices: Readonly<Record<string, number>> = {};
  private stopped = false;
  private faults = 0;
  private readonly recovery = new Timer(() => {
    this.reconciler.markAllStale();
    this.wake();
  });

  /** Takes over what the store says an earlier daemon left. */
  constructor(
    readonly platform: Platform,
    loaded: LoadedConfig,
  ) {
    super();
    this.setMaxListeners(0);
    ({ kernel: this.kernel, store: this.store, log: this.log } = platform);
    const scheduler = (this.scheduler = new Scheduler(
      () => this.wake(),
      ({ name }, error) => this.log('error', `internal error: ${stackOf(error)}`, { interface: name }),
    ));
    const reconciler = (this.reconciler = new Reconciler({
      ...platform,
      wake: () => this.wake(),
      warn: (message, owner = '') => this.log('warn', message, this.members.has(owner) ? { interface: owner } : {}),
      linkChanged: (name) => this.facts.invalidateLink(name),
      describesLink: (name) => this.loaded.config.devices.get(name)?.link !== undefined,
      isAway: (owner) => this.members.has(owner) && this.interfaces.get(owner)?.state !== 'up',
      changed: (change) => this.onChange(change),
    }));
    const view = (this.facts = new WritableView(scheduler, this.kernel, reconciler, loaded));
    const devices = (this.devices = new Devices(view, scheduler, this.store));
    const events = (this.events = new EventQueue(this.store));
    this.conflicts = new AddressConflicts(
      this.kernel,
      () => this.interfaces,
      (name) => reconciler.links.claims.wanted(name)?.settings,
      this.log,
    );
    this.on('applied', () => this.conflicts.reviewSoon());
    this.ports = {
      ...{ platform, scheduler, view, devices, reconciler, events },
      publish: (snapshot) => view.publish(snapshot.name, snapshot),
      onTransition: (snapshot) => this.onTransition(snapshot),
      onRemoved: (snapshot) => this.onRemoved(snapshot),
      onProbed: () => this.emit('probed'),
      addDynamic: (name, values) => this.addDynamic(name, values),
      settled: () => this.settled(),
    };
    const delegation = new Delegation(platform, view, reconciler, (all) => view.assignments.replace(all));
    const routing = { name: '+global', run: (): void => reconciler.claim(routing.name, globalRouting(view)) };
    const uplinks = {
      name: '+uplinks',
      run(): void {
        const { penalties, routes, rank } = balance(view);
        view.penalties.set('', penalties);
        reconciler.claim(uplinks.name, { ...NO_OBJECTS, routes }, rank);
      },
    };
    this.matcher = new Matcher(view, {
      schedule: () => scheduler.schedule(this.matcher),
      warn: (message) => this.log('warn', message),
      publish({ names, absences }): void {
        reconciler.names.want(names);
        view.unmatched.replace(absences);
      },
    });
    this.globalTasks = [routing, delegation, uplinks];
    this.on('applied', () => devices.authentications.endUnused((name) => reconciler.links.isClaimed(name)));
    this.kernel.mirror.listen((event) => this.onKernelEvent(event));

    for (const task of [this.matcher, delegation, uplinks]) scheduler.schedule(task);
    for (const [name, { wishes: runtime, session }] of this.store.table('interface').entries()) {
      // An interface that the file no longer has is needed only to end its session.
      this.add(this.sectionOf(name, runtime.dynamic) ?? loaded.readDynamic(name, { proto: session?.proto }));
    }
    this.configure(loaded);
    scheduler.schedule(routing);
    for (const { session, isRemoving } of this.members.values()) session?.takeOver(isRemoving);
    if (!platform.dryRun) reconciler.markAllStale();
  }

  get view(): View {
    return this.facts;
  }

  get loaded(): LoadedConfig {
    return this.facts.loaded();
  }

  /** They are current once {@link settled} has resolved. */
  get interfaces(): Snapshots {
    return this.facts.interfaces.all();
  }

  get isStopped(): boolean {
    return this.stopped;
  }

  configure(loaded: LoadedConfig): void {
    // It runs first, so that no interface starts on a link that the new file does not mean.
    this.scheduler.schedule(this.matcher);
    this.facts.load(loaded);
    for (const name of [...new Set([...this.members.keys(), ...loaded.config.interfaces.keys()])].sort()) {
      this.place(name, this.members.get(name)?.dynamicOptions);
    }
    this.wantSysctls(this.sysctlsOfServices);
    this.reconciler.retry();
    this.wake();
  }

  /** Sets what the services want below /proc/sys/net, beside the sysctls of `globals`. The next step writes them. */
  wantSysctls(values: Readonly<Record<string, number>>): void {
    this.sysctlsOfServices = values;
    this.reconciler.sysctls.want({ ...this.loaded.config.globals.sysctls, ...values });
  }

  /** A dynamic interface stands in for any section of its name until it goes down. */
  addDynamic(name: string, values: JsonObject): void {
    const autostart = this.place(name, values)?.auto;
    this.command(name, { type: 'set', runtime: { dynamic: values, autostart } });
  }

  command(name: string, command: Command): void {
    this.members.get(name)?.command(command);
  }

  /** Hands a `notify_proto` message to the interface's protocol. Returns false if that takes none. */
  notifyProtocol(name: string, message: JsonObject): boolean {
    const { protocol, handle, session } = this.members.get(name) ?? {};
    if (protocol?.notify === undefined || handle === undefined) return false;
    try {
      protocol.notify(message, handle, session?.state.phase === 'over' ? undefined : session);
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      handle.warn(error.message);
      throw new NotificationRefused('invalid', error.message);
    }
    return true;
  }

  /** The fields that the protocol adds to the status of an interface that is up. */
  async protocolStatus(name: string): Promise<JsonObject | undefined> {
    const session = this.interfaces.get(name)?.up && this.members.get(name)?.session;
    try {
      return await session?.protocol?.status?.(session);
    } catch (error) {
      this.log('warn', `cannot read the protocol's status: ${messageOf(error)}`, { interface: name });
      return undefined;
    }
  }

  trackingOf(name: string): TrackingReport | undefined {
    return this.members.get(name)?.tracker?.report;
  }

  historyOf(name: string): History | undefined {
    return this.members.get(name)?.history;
  }

  /** What the latest report or `set_data` changed. */
  updatesOf(name: string): readonly Update[] {
    return this.events.updatesOf(name);
  }

  errorsOf(iface: InterfaceSnapshot): InterfaceError[] {
    const duplicates = [...duplicateAddresses(this.kernel.mirror, iface), ...this.conflicts.errorsOf(iface)];
    return collectErrors(iface, [...this.reconciler.errorsOf(iface.name), ...duplicates]);
  }

  /** What is wanted apart from any interface and is not in the kernel. */
  globalErrors(): ApplyError[] {
    return [...this.matcher.errors, ...this.globalTasks.flatMap(({ name }) => this.reconciler.errorsOf(name))];
  }

  /** Resolves when the kernel has been brought in line with all that is wanted so far. */
  settled(): Promise<void> {
    return this.running ?? Promise.resolve();
  }

  /** Waits until the kernel is in line and the condition holds, but no longer than `seconds`. */
  async until(condition: () => boolean, seconds: number): Promise<void> {
    await this.settled();
    if (condition() || this.stopped) return;
    await new Promise<void>((resolve) => {
      const finish = (): void => {
        timer.clear();
        this.off('settled', check);
        resolve();
      };
      const check = (): void => {
        if (condition() || this.stopped) finish();
      };
      const timer = new Timer(finish);
      timer.set(seconds);
      this.on('settled', check);
    });
  }

  /** Takes all interfaces down, and restores the kernel as it was found. */
  async tearDown(): Promise<void> {
    this.configure({ ...this.loaded, config: EMPTY_CONFIG });
    for (const member of this.members.values()) member.command({ type: 'remove' });
    await this.until(() => this.members.size === 0, TEARDOWN_SECONDS);
  }

  /** Stops after the batch that is under way, and leaves the kernel and the children as they are. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.running;
    for (const member of this.members.values()) member.detach();
    this.store.save();
    this.recovery.clear();
    this.matcher.close();
    this.conflicts.close();
    this.reconciler.close();
    this.emit('settled');
  }

  wake(): void {
    if (!this.stopped) this.running ??= this.run();
  }

  private async run(): Promise<void> {
    // The events that have come by then are dealt with together.
    await nextTurn();
    let busy = true;
    try {
      while (busy && !this.stopped) {
        this.scheduler.run();
        const preparation = this.beforeStep?.();
        if (preparation !== undefined) await preparation;
        else busy = (await this.reconciler.step()) || this.scheduler.hasWork || this.reconciler.hasWork;
      }
      this.faults = 0;
    } catch (error) {
      this.log('error', `internal error: ${stackOf(error)}`);
      this.recovery.set(backoff(++this.faults, FIRST_RECOVERY, LONGEST_RECOVERY));
    }
    this.running = undefined;
    // Events tell of what the kernel has. After an exception or a stop they wait, for this daemon or the next.
    const events = busy ? [] : this.events.take();
    if (!busy) this.emit('applied', events);
    this.store.save();
    for (const event of events) {
      this.emit('event', event, this.interfaces.get(event.interface) ?? this.removed.get(event.interface));
    }
    if (!busy) this.removed.clear();
    this.emit('settled');
  }

  private sectionOf(name: string, dynamic: JsonObject | undefined): InterfaceConfig | undefined {
    return dynamic === undefined ? this.loaded.config.interfaces.get(name) : this.loaded.readDynamic(name, dynamic);
  }

  private add(config: InterfaceConfig): Interface {
    const member = new Interface(this.ports, config);
    this.members.set(config.name, member);
    member.schedule();
    this.emit('added', config.name);
    return member;
  }

  /** Makes, changes or removes the interface of this name, so that it follows its section. */
  private place(name: string, dynamic: JsonObject | undefined): InterfaceConfig | undefined {
    const config = this.sectionOf(name, dynamic);
    if (config === undefined) this.command(name, { type: 'remove' });
    else (this.members.get(name) ?? this.add(config)).command({ type: 'configure', config });
    return config;
  }

  private onRemoved(snapshot: InterfaceSnapshot): void {
    const { name, runtime } = snapshot;
    this.members.delete(name);
    this.removed.set(name, snapshot);
    this.facts.publish(name, undefined);
    if (runtime.dynamic !== undefined) this.place(name, undefined);
  }

  private onTransition(snapshot: InterfaceSnapshot): void {
    const { name, state, reason, blocker } = snapshot;
    const level = state === 'starting' || blocker?.transient === true ? 'debug' : 'info';
    this.log(level, reason === '' ? state : `${state}: ${reason}`, { interface: name, state });
    this.emit('transition', snapshot);
  }

  private onKernelEvent(event: KernelEvent): void {
    // `ifup` may be waiting for the address.
    if (event.type === 'address-checked') this.wake();
    if (event.type === 'link' && event.before !== undefined) this.devices.onLinkChange(event.before, event.after);
  }

  private onChange(change: Change): void {
    if (this.log.wants('trace')) {
      const text = `${SIGNS[change.action]} ${describeChange(change)}`;
      this.log('trace', text, { change: text });
    }
    this.events.onKernelChange(change);
    this.emit('change', change);
  }
}
