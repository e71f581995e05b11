import type { InterfaceHandle, Protocol, ProtocolError } from '../../protocols/api/contract';
import { sameData, type JsonObject } from '../../protocols/api/json';
import { now } from '../../protocols/api/report';
import { Timer } from '../../protocols/api/timer';
import type { InterfaceConfig } from '../config/model';
import type { KernelRoute } from '../kernel/objects';
import type { LinkClaim } from '../reconcile/link-claims';
import { NO_OBJECTS, type Reconciler } from '../reconcile/reconciler';
import { desiredState, type CarriedOver, type DesiredState } from './desired/desired-state';
import { findPath } from './desired/host-routes';
import { stackDepth } from './desired/stack-depth';
import { deviceClaims, reportClaims } from './devices/claims';
import type { Devices } from './devices/devices';
import type { EventQueue } from './events';
import { configError, wantsDevice } from './lifecycle/blockers';
import { applyCommand, type Command } from './lifecycle/commands';
import { decide, nextDeadline } from './lifecycle/decide';
import {
  bindDevice,
  observeDevice,
  observeLower,
  observeParent,
  observeRival,
  observeSession,
  reportedDevice,
} from './lifecycle/observe';
import { fromRecord, saveRecord } from './lifecycle/records';
import { ProtocolSession } from './lifecycle/session';
import { initialState, type Action, type Decision, type InterfaceState, type SessionState } from './lifecycle/state';
import type { Platform } from './platform';
import type { Scheduler, Task } from './scheduler';
import { isDemoted, type InterfaceSnapshot, type UpState } from './snapshot';
import { withOutput, withStatus, type History } from './status/history';
import type { Log } from '../log';
import { contestedSubnets } from './uplinks/balance';
import { observeProbing } from './uplinks/probing';
import { Tracker } from './uplinks/tracker';
import { firstVerdict, type Verdict } from './uplinks/verdict';
import type { View } from './view';

/** The errors with these codes are the daemon's, whoever reports them. */
const DAEMON_CODES = ['SETUP_FAILED', 'DEVICE_CLAIM_FAILED'];

/** What an interface reads, and where its results go. */
export interface Ports {
  readonly platform: Platform;
  readonly scheduler: Scheduler;
  readonly view: View;
  readonly devices: Devices;
  readonly reconciler: Reconciler;
  readonly events: EventQueue;
  publish(snapshot: InterfaceSnapshot): void;
  onTransition(snapshot: InterfaceSnapshot): void;
  onRemoved(snapshot: InterfaceSnapshot): void;
  /** A round of probes has ended. */
  onProbed(): void;
  addDynamic(name: string, values: JsonObject): void;
  settled(): Promise<void>;
}

/** One interface: it feeds the pure parts with facts, and carries out what they say. */
export class Interface implements Task {
  readonly name: string;
  /** What a protocol may do to the interface. */
  readonly handle: InterfaceHandle;
  history: History;
  session: ProtocolSession | undefined;
  private readonly log: Log;
  tracker: Tracker | undefined;
  private state: InterfaceState;
  private sessionCount = 0;
  private stopReason: string | undefined;
  private desired: DesiredState | CarriedOver | undefined;
  private claimed: { desired?: DesiredState; hostRoutes: readonly KernelRoute[]; depth: number } | undefined;
  private readonly timer = new Timer(() => this.schedule());

  /** Publishes a first snapshot at once, so that no interface takes one that an earlier daemon left up for down. */
  constructor(
    private readonly ports: Ports,
    config: InterfaceConfig,
  ) {
    const { store } = ports.platform;
    const record = store.table('interface').get(config.name);
    const restored = record && fromRecord(record);
    this.name = config.name;
    this.log = ports.platform.log.child({ interface: this.name });
    this.handle = this.makeHandle();
    this.state = { ...initialState(config, now()), ...restored?.state };
    this.history = store.table('history').get(this.name) ?? {
      since: this.state.upSince ?? now(),
      transitions: [],
      output: [],
    };
    if (restored?.session) this.session = this.newSession(restored.session);
    // What depends on all interfaces has not been worked out yet, so the stored values stand in for it.
    const desired = this.derive(now());
    const up = desired && {
      ...desired.up,
      assigned: restored?.carried?.assigned ?? [],
      penalties: restored?.penalties,
    };
    this.desired = restored?.carried;
    if (up !== undefined) this.state = { ...this.state, status: { state: 'up', reason: '', health: restored?.health } };
    if (restored?.verdict) this.tracker = this.newTracker(restored.verdict);
    const snapshot = this.snapshot(undefined, [], up);
    ports.publish(snapshot);
    ports.events.takeOver(snapshot, restored?.session?.general);
  }

  get isRemoving(): boolean {
    return this.state.removing === true;
  }

  get dynamicOptions(): JsonObject | undefined {
    return this.state.runtime.dynamic;
  }

  /** The protocol of its session, or else the one that its section names. */
  get protocol(): Protocol | undefined {
    return this.session?.protocol ?? this.ports.view.protocols.get(this.state.config.proto);
  }

  /** The interfaces that it cannot do without. */
  private get lower(): string[] {
    const { device } = this.state.config;
    return [...(device?.startsWith('@') === true ? [device.slice(1)] : []), ...(this.session?.reach.interfaces ?? [])];
  }

  command(command: Command): void {
    const decision = applyCommand(this.state, command);
    if (decision.state !== this.state) this.schedule();
    this.carryOut(decision);
  }

  schedule(): void {
    this.ports.scheduler.schedule(this);
  }

  /** Lets go of the interface, which stays as it is for the next daemon. */
  detach(): void {
    this.timer.clear();
    this.tracker?.close();
    this.session?.detach();
    this.save();
  }

  /** May run at any time, and twice does no harm. */
  run(): void {
    const { view } = this.ports;
    const { state } = this;
    const time = now();
    const protocol = view.protocols.get(state.config.proto);
    const error = configError(view, state.config);
    const binding = bindDevice(this.ports, state, protocol);
    const usable = binding.missing === undefined && (this.session !== undefined || wantsDevice(state, protocol, error));
    const links = this.claimLinks(usable ? binding.name : undefined);

    const session = this.session && observeSession(view, this.name, this.session.state, this.session.protocol);
    const facts = {
      time,
      random: Math.random(),
      protocol,
      configError: error,
      device: observeDevice(this.ports, binding, links, session !== undefined),
      session,
      unmetIsReachable: state.unmet && findPath(view, state.unmet, this.name) !== undefined,
      parentUp: observeParent(view, state, protocol),
      verdict: this.currentTracker()?.facts,
      demotedLower: observeLower(view, this.lower),
      rival: observeRival(this.ports, state, binding.name),
    };
    const decision = decide(state, facts);
    this.carryOut(decision);
    if (decision.actions.length > 0) return this.schedule();

    const desired = this.derive(time);
    const snapshot = this.snapshot(binding.name, links, desired?.up);
    this.claimObjects(snapshot, desired, session?.paths.flatMap(({ hostRoute }) => hostRoute ?? []) ?? []);
    const hasOutage = facts.device.status === 'ready' && facts.device.outage !== undefined;
    const lacksCarrier = hasOutage || (desired !== undefined && session?.link?.carrier !== true);
    if (this.tracker?.follow(snapshot, lacksCarrier) === true) return this.schedule();
    this.publish(snapshot, time);
    if (this.isRemoving && session === undefined) return this.finish(snapshot);
    this.save();
    this.timer.set(Math.min(nextDeadline(this.state, facts), desired?.expires ?? Infinity) - time);
  }

  private carryOut({ state, actions }: Decision): void {
    this.state = state;
    for (const action of actions) this.perform(action);
  }

  private perform(action: Action): void {
    const { session } = this;
    const { proto, options, general } = this.state.config;
    switch (action.type) {
      case 'start': {
        const { device, mac } = action;
        this.session = this.newSession({ proto, options, general, device, mac, phase: 'setup', dependencies: [] });
        return this.session.setUp();
      }
      case 'setup':
        return session?.setUp({ options, general }, this.ports.view.protocols.get(proto));
      case 'update':
        return session?.update(action.change);
      case 'renew':
      case 'restart':
        return session?.request(action.type);
      case 'stop':
        return session?.end(action.ending);
      case 'discard':
        this.stopReason = session?.state.ending?.reason;
        this.session = this.desired = undefined;
        return;
      case 'add-error':
        return this.addError(action.error);
      case 'announce':
        return this.ports.events.announce(this.name, action.action);
    }
  }

  private claimLinks(device: string | undefined): LinkClaim[] {
    const { devices, reconciler } = this.ports;
    const session = this.session?.state;
    // A session keeps the device that it began on until it has said goodbye.
    const held = session?.device?.name;
    const own = [
      held !== device && held !== undefined && devices.absence(held) === undefined ? held : [],
      device ?? [],
    ];
    const report = session?.phase === 'over' ? undefined : session?.report;
    const claims = [
      ...own.flat().flatMap((name) => deviceClaims(this.ports, this.name, name, this.protocol)),
      ...(report ? reportClaims(this.ports, report, held, this.state.config.deviceSettings) : []),
    ];
    const joiner = report?.port?.device ?? report?.device ?? held ?? '';
    devices.join(this.name, joiner, report?.port ? [this.name] : (report?.joins ?? []));
    reconciler.links.claim(this.name, claims);
    return claims;
  }

  /** What the interface wants in the kernel while its report is in force. */
  private derive(time: number): DesiredState | undefined {
    const { view, devices } = this.ports;
    const { config, upSince, hostRoutes } = this.state;
    const session = this.session?.state;
    const link = session && view.link(reportedDevice(session) ?? '');
    if (upSince === undefined) this.desired = undefined;
    if (upSince === undefined || link === undefined || session?.report === undefined) return undefined;
    const inputs = {
      config,
      report: session.report,
      link: { index: link.index, name: link.name },
      mac: config.assignment && link.mac,
      routes: view.routes.get(this.name),
      neighbors: view.neighbors.get(this.name),
      assignments: view.assignments.get(this.name),
      saysIpv6: devices.configOf(link.name)?.settings['sysctl:ipv6/conf/*/disable_ipv6'] === 0,
      penalties: isDemoted(this.state.status) ? view.penalties.get('') : undefined,
      contested: contestedSubnets(view, config, session.report, link),
      probing: config.tracking && observeProbing(view, session.report, link, time),
      upSince,
      hostRoutes,
    };
    return (this.desired = desiredState(inputs, this.desired, time));
  }

  private claimObjects(
    snapshot: InterfaceSnapshot,
    desired: DesiredState | undefined,
    toPeers: readonly KernelRoute[],
  ): void {
    const { claimed } = this;
    const ending = this.session?.state.ending;
    // A client that says goodbye needs all that it had until it has.
    if (ending?.manner === 'orderly' && desired !== undefined) return;
    const hostRoutes = ending === undefined ? toPeers : ending.manner === 'orderly' ? (claimed?.hostRoutes ?? []) : [];
    const depth = stackDepth(this.ports.view, snapshot);
    if (claimed?.depth === depth && desired === claimed.desired && sameData(hostRoutes, claimed.hostRoutes)) return;
    const objects = desired?.objects ?? NO_OBJECTS;
    this.ports.reconciler.claim(this.name, { ...objects, routes: hostRoutes.concat(objects.routes) }, depth);
    this.claimed = { desired, hostRoutes, depth };
  }

  private snapshot(device: string | undefined, links: readonly LinkClaim[], up?: UpState): InterfaceSnapshot {
    const { name, session } = this;
    const { config, runtime, errors, status, retry } = this.state;
    const reported = session?.state.report?.device;
    return {
      ...status,
      name,
      config,
      runtime,
      errors,
      device,
      ownDevice: reported !== undefined && reported !== session?.device ? reported : this.protocol?.deviceName?.(name),
      links: links.map((claim) => claim.name),
      lower: this.lower,
      session: session && {
        id: this.sessionCount,
        phase: session.state.phase,
        peers: session.reach.peers,
        leasedAt: session.state.leasedAt,
      },
      stopReason: session?.state.ending?.reason ?? this.stopReason,
      retryAt: retry?.at,
      removing: this.isRemoving,
      up: status.state === 'up' ? up : undefined,
    };
  }

  private publish(snapshot: InterfaceSnapshot, time: number): void {
    const { history } = this;
    this.ports.publish(snapshot);
    this.ports.events.follow(snapshot);
    this.history = withStatus(history, snapshot, time);
    if (this.history !== history) this.ports.onTransition(snapshot);
  }

  private save(): void {
    const { store } = this.ports.platform;
    const histories = store.table('history');
    const { state, session, desired, tracker } = this;
    const persistent = {
      state,
      session: session?.state,
      carried: desired,
      health: state.status.health,
      penalties: desired && 'up' in desired ? desired.up.penalties : undefined,
      verdict: tracker?.verdict,
    };
    saveRecord(store.table('interface'), this.name, persistent);
    if (this.history !== histories.get(this.name)) histories.set(this.name, this.history);
  }

  private finish(snapshot: InterfaceSnapshot): void {
    const { platform, scheduler } = this.ports;
    this.claimLinks(undefined);
    this.timer.clear();
    this.tracker?.close();
    scheduler.retire(this);
    for (const table of ['interface', 'history'] as const) platform.store.table(table).delete(this.name);
    this.ports.onRemoved(snapshot);
  }

  /** There is a tracker for as long as the section has `track_ip`. */
  private currentTracker(): Tracker | undefined {
    const { config, status } = this.state;
    if (config.tracking !== undefined)
      return (this.tracker ??= this.newTracker(firstVerdict(status.state === 'up', now())));
    this.tracker?.close();
    return (this.tracker = undefined);
  }

  private newTracker(verdict: Verdict): Tracker {
    const { ports } = this;
    return new Tracker(verdict, {
      kernel: ports.platform.kernel,
      settled: () => ports.settled(),
      onVerdict: () => this.schedule(),
      onRound: () => ports.onProbed(),
    });
  }

  private newSession(state: SessionState): ProtocolSession {
    const { platform, view } = this.ports;
    this.sessionCount++;
    return new ProtocolSession(view.protocols.get(state.proto), state, {
      ...this.handle,
      platform,
      findUnderlay: (dependency) => findPath(view, dependency, this.name)?.underlay,
      addInterface: (name, options) => this.ports.addDynamic(name, options),
      settled: () => this.ports.settled(),
      onRecovered: () => this.command({ type: 'clear-errors' }),
      onChange: () => this.schedule(),
    });
  }

  private makeHandle(): InterfaceHandle {
    return {
      name: this.name,
      log: (line) => {
        this.history = withOutput(this.history, line);
        this.log('info', line);
      },
      warn: (message) => {
        this.history = withOutput(this.history, message);
        this.log('warn', message, { dropped: true });
      },
      addError: (error) => this.addError(error),
      clearError: (code) => this.command({ type: 'clear-errors', code }),
      blockRestart: () => this.command({ type: 'set', runtime: { blocked: true } }),
      setAvailable: (available) => this.command({ type: 'set', runtime: { available } }),
    };
  }

  private addError({ code, message, data }: ProtocolError): void {
    const { protocol, state } = this;
    if (!state.errors.some((error) => error.code === code && error.message === message)) {
      this.log('warn', message);
    }
    const subsystem = DAEMON_CODES.includes(code) ? 'interface' : (protocol?.name ?? state.config.proto);
    const error = { subsystem, code, message, data };
    this.command({ type: 'add-error', error, replacesAll: protocol?.lastError === true });
  }
}
