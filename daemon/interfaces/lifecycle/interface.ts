import type { Dependency, InterfaceHandle, Protocol } from '../../../protocols/api/contract';
import { sameData } from '../../../protocols/api/json';
import { now } from '../../../protocols/api/report';
import type { InterfaceConfig } from '../../config/model';
import type { KernelRoute, Link } from '../../kernel/objects';
import { NOTHING_WANTED, type Wanted } from '../../reconcile/reconciler';
import type { Table } from '../../state/store';
import { Timer, backoff } from '../../../protocols/api/timer';
import { updatesBetween } from '../desired/effective-config';
import { DeviceBinding } from '../devices/binding';
import { errorsAfterDown } from '../status/errors';
import { closingEvent, soundsLikeRestart } from './events';
import { History } from '../status/history';
import { handleFor, type Wishes } from './interface-handle';
import { configurationObstacle, noDevice, type Blocker } from './blockers';
import { findPath, heightOf } from '../desired/host-routes';
import { UpState, type PresenceRecord } from '../desired/up-state';
import { followReliances } from './dependencies';
import { describeDependency, ProtocolSession, type SessionRecord } from './session';
import { stateOf, strandedObstacle } from '../status/state';
import type { Evaluator, Look } from '../scheduler';
import type { EffectiveConfig, Update, World } from '../world';

/** Seconds between attempts, and the uptime after which earlier failures are forgotten. */
const FIRST_PAUSE = 0.5;
const LONGEST_PAUSE = 60;
const STABLE = 30;

export interface InterfaceRecord {
  readonly wishes: Wishes;
  readonly session?: SessionRecord;
  readonly presence?: PresenceRecord;
}

/**
 * One interface. `evaluate` is its whole state machine: from the present facts it starts or ends the
 * protocol's session and says what it wants of the kernel. It may run at any time, and twice does no harm.
 */
export class Interface implements Evaluator {
  readonly name: string;
  readonly history = new History();
  readonly handle: InterfaceHandle;
  readonly attachment: DeviceBinding;
  wishes: Wishes;
  session: ProtocolSession | undefined;
  presence: UpState | undefined;
  /** While it is up. */
  active: EffectiveConfig | undefined;
  /** What the latest report changed. */
  updated: readonly Update[] = [];
  obstacle: Blocker | undefined;
  /** After a failure: when the next attempt is due. */
  retry: { readonly at: number; readonly reason: string } | undefined;
  /** How many interfaces lie below it. A tunnel's route takes the place of its uplink's. */
  height = 0;
  /** It goes as soon as it is down. */
  leaving = false;

  private readonly records: Table<'interface'>;
  private readonly alarm = new Timer(() => this.changed());
  private unmet: Dependency | undefined;
  private failures = 0;
  private sponsorWasUp = false;
  private attempt = { began: now(), upUntilEnd: false, edited: false };
  private claimed: { readonly wanted: Wanted; readonly hostRoutes: readonly KernelRoute[] } | undefined;

  constructor(
    private readonly world: World,
    public config: InterfaceConfig,
  ) {
    this.name = config.name;
    this.records = world.store.table('interface');
    this.attachment = new DeviceBinding(world, this.name);
    this.handle = handleFor(
      this,
      () => this.session?.protocol ?? this.protocol ?? { name: this.config.proto },
      (line, isError) => {
        if (!isError) this.history.say(line);
        world.log(isError ? 'warn' : 'info', line, { interface: this.name });
      },
    );
    const record = this.records.get(this.name);
    this.wishes = record?.wishes ?? { auto: config.auto, autostart: config.auto, errors: [] };
    if (record?.session !== undefined) this.restore(record.session, record.presence);
  }

  get protocol(): Protocol | undefined {
    return this.world.setup.protocols.get(this.config.proto);
  }

  /** The device that its protocol makes. */
  get ownDevice(): string | undefined {
    const reported = this.session?.record.report?.device;
    return reported !== undefined && reported !== this.session?.device
      ? reported
      : this.protocol?.deviceName?.(this.name);
  }

  /** The interfaces that it cannot do without. */
  foundations(): string[] {
    const aliased = this.config.device?.startsWith('@') === true ? [this.config.device.slice(1)] : [];
    return [...aliased, ...(this.session?.needs.interfaces ?? [])];
  }

  /** Gives the interface its section, as it is after a reload. */
  configure(config: InterfaceConfig): void {
    if (config.auto !== this.wishes.auto) this.wish({ auto: config.auto, autostart: config.auto, blocked: undefined });
    const mayBeMended = this.wishes.available === false && !sameData(config.options, this.config.options);
    if (config.proto !== this.config.proto || mayBeMended) this.wish({ available: undefined });
    const isEdited = !sameData(config, this.config);
    if (isEdited) {
      this.config = config;
      this.unmet = undefined;
      if (this.active === undefined) this.forgetErrors();
      this.world.topics.touch(`interface:${this.name}`);
    }
    if (isEdited || this.leaving || this.active === undefined || this.failures > 0) this.forgetFailures();
    this.leaving = false;
  }

  wish(change: Partial<Wishes>): void {
    this.wishes = { ...this.wishes, ...change };
    this.changed();
  }

  /** Tries at once, whatever went before. */
  up(): void {
    this.unmet = undefined;
    this.wish({ autostart: true, blocked: undefined, errors: this.active ? this.wishes.errors : [] });
    this.forgetFailures();
  }

  down(): void {
    if (this.wishes.dynamic !== undefined) this.leaving = true;
    this.wish({ autostart: false, errors: errorsAfterDown(this) });
    // At once, so that an `up` that follows cannot make it as if nothing had been said.
    this.session?.end({ reason: 'it was taken down', manner: 'orderly' });
  }

  restart(): void {
    if (this.session?.protocol?.restart !== undefined) this.session.request('restart');
    else this.session?.end({ reason: 'it is being restarted', manner: 'orderly' });
    this.forgetFailures();
  }

  /** As at a first start: nothing that was said over the bus counts any more. */
  startOver(): void {
    this.session?.end({ reason: 'the network is being restarted', manner: 'orderly' });
    if (this.wishes.dynamic !== undefined) this.remove();
    else this.wishes = { auto: this.config.auto, autostart: this.config.auto, errors: [] };
    this.forgetFailures();
  }

  remove(): void {
    this.leaving = true;
    this.changed();
  }

  /** The daemon stops, and leaves all as it is. */
  detach(): void {
    this.alarm.clear();
    this.session?.detach();
  }

  changed(): void {
    this.world.topics.schedule(this);
  }

  evaluate(look: Look): void {
    if (this.world.interfaces.get(this.name) !== this) return;
    const time = now();
    if (this.session?.over === true) this.conclude(this.session, time);
    this.followSponsor(look);
    this.obstacle = this.findObstacle(look, time);
    const { session } = this;
    if (session === undefined) this.startIfDue(time);
    else if (session.ending === undefined) this.supervise(session, time);
    const live = this.session?.ending === undefined ? this.session : undefined;
    const hostRoutes = live ? followReliances(this.world, this, live, look) : this.lingeringHostRoutes();

    const link = this.attachment.follow(this.session, look);
    const wanted = this.inhabit(link, time, look);
    if (wanted !== this.claimed?.wanted || !sameData(hostRoutes, this.claimed.hostRoutes)) {
      if (this.active !== undefined) this.height = heightOf(this.world, this, this.active);
      this.world.reconciler.claim(this.name, { ...wanted, routes: hostRoutes.concat(wanted.routes) }, this.height);
      this.claimed = { wanted, hostRoutes };
    }
    this.enterState();
    if (this.leaving && this.session === undefined) {
      this.alarm.clear();
      this.records.delete(this.name);
      this.world.retire(this);
      return;
    }
    const record = { wishes: this.wishes, session: this.session?.record, presence: this.presence?.record };
    if (!sameData(record, this.records.get(this.name))) this.records.set(this.name, record);
    const deadlines = [this.retry?.at, this.presence?.expires, this.attachment.graceEnds, this.checkupTime()];
    this.alarm.set(Math.min(...deadlines.map((at = Infinity) => (at > time ? at : Infinity))) - time);
  }

  /** Before any interface is evaluated, so that none takes another for down. */
  private restore(record: SessionRecord, presence: PresenceRecord | undefined): void {
    this.session = this.newSession(this.world.setup.protocols.get(record.proto), record);
    const link = this.world.kernel.mirror.link(record.report?.device ?? record.device?.name ?? '');
    if (presence === undefined || record.report === undefined || record.phase === 'teardown') return;
    this.presence = new UpState(this.world, presence);
    this.active = link && this.presence.view(this.config, record.report, link, now());
  }

  private newSession(protocol: Protocol | undefined, record: SessionRecord): ProtocolSession {
    return new ProtocolSession(protocol, record, {
      ...this.handle,
      world: this.world,
      findUnderlay: (dependency) => findPath(this.world, dependency, this)?.underlay,
      recovered: () => this.forgetErrors(),
      changed: () => this.changed(),
    });
  }

  /** A dynamic tunnel on `@NAME` has no device to lose, but goes with that interface all the same. */
  private followSponsor(look: Look): void {
    const named = this.wishes.dynamic?.device ?? this.wishes.dynamic?.ifname;
    if (this.protocol?.noDevice !== true || typeof named !== 'string' || !named.startsWith('@')) return;
    look(`interface:${named.slice(1)}`);
    const isUp = this.world.interfaces.get(named.slice(1))?.active !== undefined;
    if (this.sponsorWasUp && !isUp) this.leaving = true;
    this.sponsorWasUp = isUp;
  }

  private findObstacle(look: Look, time: number): Blocker | undefined {
    const { config, protocol, wishes, world } = this;
    const unsound = configurationObstacle(config, world.setup);
    const unwanted = this.whyUnwanted();
    const available = wishes.available ?? protocol?.startsUnavailable !== true;
    const wanted = available && !unwanted && (!unsound || unsound.subsystem !== undefined);
    const need = { config, protocol, added: wishes.device, wanted, session: this.session };
    const device = this.attachment.attach(need, look, time);
    if (unwanted !== undefined)
      return { state: 'down', reason: unwanted, unavailable: !available || device?.unavailable };
    if (unsound ?? device) return unsound ?? device;
    if (!available) return noDevice(`${config.proto} says that it is not available`);
    if (this.unmet === undefined) return undefined;
    look('routing');
    if (findPath(world, this.unmet, this) === undefined)
      return noDevice(describeDependency(this.unmet), this.unmet.interface);
    this.unmet = undefined;
    return undefined;
  }

  private whyUnwanted(): string | undefined {
    const { autostart, blocked, errors } = this.wishes;
    if (this.leaving) return 'it was removed';
    if (autostart) return undefined;
    if (blocked === true)
      return `${errors.at(-1)?.message ?? `${this.config.proto} gave up`}; it stays down until ifup`;
    return this.config.auto ? 'it was taken down' : 'its section says auto 0';
  }

  private startIfDue(time: number): void {
    const { protocol, config, obstacle } = this;
    if (obstacle !== undefined) {
      // Whatever failed before, the world has changed since.
      this.retry = undefined;
      if (this.attachment.isCutOff && this.wishes.dynamic !== undefined && this.failures > 0) this.remove();
      return;
    }
    if (protocol === undefined || (this.retry !== undefined && time < this.retry.at)) return;
    this.retry = undefined;
    this.attempt = { began: time, upUntilEnd: false, edited: false };
    const { proto, options, general } = config;
    const record = { proto, options, general, device: this.attachment.link, phase: 'setup', reliances: [] } as const;
    this.session = this.newSession(protocol, record);
    const { wishes } = this;
    this.session.setUp();
    // The rest of this evaluation sees a report that came at once, so only anything else calls for another.
    if (this.wishes === wishes && this.session.ending === undefined) this.world.topics.unschedule(this);
  }

  private supervise(session: ProtocolSession, time: number): void {
    const { config, obstacle, protocol } = this;
    const { record } = session;
    const renew = (reason: string): void => session.end({ reason, manner: 'orderly' });
    if (obstacle !== undefined) {
      if (this.attachment.isCutOff && this.wishes.dynamic !== undefined) this.leaving = true;
      session.end({ reason: obstacle.reason, manner: obstacle.state === 'down' ? 'orderly' : 'abrupt' });
    } else if (record.proto !== config.proto) renew(`its protocol is now ${config.proto}`);
    else if (!sameData(record.device, this.attachment.link)) renew('its device has changed');
    else if (!session.isStateless || protocol?.teardown !== undefined) {
      if (session.protocol !== protocol) renew('its handler has changed');
      else if (!sameData(record.options, config.options)) renew(`its ${config.proto} options have changed`);
      else if (record.general !== config.general) session.update({ general: config.general });
    } else if (
      session.protocol !== protocol ||
      !sameData([record.options, record.general], [config.options, config.general])
    ) {
      session.protocol = protocol;
      this.attempt.edited ||= soundsLikeRestart(protocol, record.options, config.options);
      session.setUp({ options: config.options, general: config.general });
    }
    if (time >= (this.checkupTime() ?? Infinity)) renew(`it was not up after ${config.checkupInterval ?? 0} s`);
    if (this.attachment.portsChanged && config.renew && this.active !== undefined) session.request('renew');
  }

  private checkupTime(): number | undefined {
    const interval = this.session !== undefined && this.active === undefined ? this.config.checkupInterval : undefined;
    return interval ? this.attempt.began + interval : undefined;
  }

  private conclude({ ending, protocol }: ProtocolSession, time: number): void {
    this.session = undefined;
    this.inhabit(undefined, time, () => undefined);
    this.unmet = ending?.unmet;
    const event = closingEvent(ending, this.attempt.upUntilEnd);
    if (event !== undefined) this.world.announce(this, event);
    if (this.wishes.blocked === true) this.wishes = { ...this.wishes, autostart: false };
    else if (ending?.manner === 'failure') {
      this.retry = { at: time + backoff(++this.failures, FIRST_PAUSE, LONGEST_PAUSE), reason: ending.reason };
    } else if (this.wishes.autostart && protocol?.lastError !== true && this.attempt.upUntilEnd) {
      // They were about a connection that is over.
      this.wishes = { ...this.wishes, errors: [] };
    }
  }

  private forgetErrors(): void {
    if (this.wishes.errors.length > 0) this.wish({ errors: [] });
  }

  private forgetFailures(): void {
    this.failures = 0;
    this.retry = undefined;
    this.changed();
  }

  /** A client that says goodbye needs its way out until it has. */
  private lingeringHostRoutes(): readonly KernelRoute[] {
    return this.session?.ending?.manner === 'orderly' ? (this.claimed?.hostRoutes ?? []) : [];
  }

  /** Comes up on the link, follows the report or goes down. Gives what it then wants in the kernel. */
  private inhabit(link: Link | undefined, time: number, look: Look): Wanted {
    const { session, presence: earlier } = this;
    const report = session?.record.report;
    if (link === undefined || report === undefined || session?.ending !== undefined) {
      if (earlier !== undefined && this.active !== undefined) this.goDown(earlier, time);
      const lingers = link !== undefined && report !== undefined && session?.over === false;
      if (!lingers) this.presence = undefined;
      return this.presence?.lastWanted ?? NOTHING_WANTED;
    }
    const presence = (this.presence ??= new UpState(this.world, { upSince: time, shared: [], hostRoutes: [] }));
    const active = presence.view(this.config, report, link, time);
    if (active !== this.active) {
      const before = this.attempt.edited ? undefined : this.active;
      if (before !== this.active) this.world.announce(this, { action: 'ifdown' });
      this.updated = updatesBetween(before, active);
      this.attempt.edited = false;
      this.publish(active);
      this.world.announce(this, { action: before ? 'ifupdate' : 'ifup', device: link.name, updated: this.updated });
    }
    return presence.wanted(active, time, look);
  }

  private goDown({ record }: UpState, time: number): void {
    if (time - record.upSince >= STABLE) this.failures = 0;
    this.attempt = { began: time, upUntilEnd: this.session === undefined || !!this.session.ending, edited: false };
    this.wishes = { ...this.wishes, data: undefined };
    this.publish(undefined);
    this.world.announce(this, { action: 'ifdown' });
  }

  private publish(active: EffectiveConfig | undefined): void {
    this.active = active;
    this.world.topics.touch(`interface:${this.name}`);
    this.world.topics.touch('routing');
  }

  private enterState(): void {
    // A session that is over is concluded in a moment, and is not worth a transition.
    if (this.session?.over === true) return;
    this.obstacle = strandedObstacle(this.session) ?? this.obstacle;
    const [state, reason] = stateOf(this);
    if (this.history.enter(state, reason)) this.world.noteTransition(this);
  }
}
