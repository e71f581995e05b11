import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../protocols/api/errors';
import { familyOf, isLinkLocal6, type Address } from '../../../protocols/api/ip';
import { sameData } from '../../../protocols/api/json';
import { now } from '../../../protocols/api/report';
import type { TrackingConfig } from '../../config/model';
import type { Kernel } from '../../kernel/kernel';
import type { LinkReference } from '../../kernel/objects';
import type { Health, InterfaceSnapshot } from '../snapshot';
import { targetsOf, type Target } from './routing';
import { goodRoundsNeeded, judge, type Verdict } from './verdict';

/** Loss and round-trip time are those of this many of the latest probes to a host. */
const WINDOW = 20;

export interface HostReport {
  readonly address: Address;
  /** Percent. */
  readonly loss?: number;
  /** Milliseconds. */
  readonly rtt?: number;
  /** When its present run of lost probes began, on the clock of `now()`. */
  readonly silentSince?: number;
  /** Why its latest probe could not be sent. */
  readonly error?: string;
}

export interface TrackingReport extends Pick<HostReport, 'loss' | 'rtt'> {
  readonly hosts: readonly HostReport[];
  /** While it is offline: how many more good rounds it takes. */
  readonly roundsToGo?: number;
  /** When the latest good round began, on the clock of `now()`. */
  readonly confirmedAt?: number;
}

export interface TrackerPorts {
  readonly kernel: Pick<Kernel, 'probe'>;
  /** Resolves when the routes for the probes are in the kernel. */
  settled(): Promise<void>;
  onVerdict(): void;
  onRound(): void;
}

interface Plan {
  readonly config: TrackingConfig;
  readonly link: LinkReference;
  readonly targets: readonly Target[];
}

interface HostRecord extends Pick<HostReport, 'silentSince' | 'error'> {
  readonly times: readonly (number | undefined)[];
}

function statistics(times: readonly (number | undefined)[]): Pick<HostReport, 'loss' | 'rtt'> {
  const answers = times.filter((time) => time !== undefined);
  const mean = answers.reduce((sum, time) => sum + time, 0) / answers.length;
  return {
    loss: times.length === 0 ? undefined : Math.round(100 * (1 - answers.length / times.length)),
    rtt: answers.length === 0 ? undefined : Math.round(mean * 1000) / 1000,
  };
}

/** Probes one interface's hosts in rounds. Only a change of the verdict wakes the network. */
export class Tracker {
  private plan: Plan | undefined;
  private rounds: AbortController | undefined;
  private readonly hosts = new Map<Address, HostRecord>();
  private confirmedAt: number | undefined;
  /** The latest failure was the carrier's, and not a round of probes. */
  private lostCarrier = false;
  /** Until the first round has ended: since when an earlier daemon has had the interface offline. */
  private inheritedSilence: number | undefined;

  constructor(
    public verdict: Verdict,
    private readonly ports: TrackerPorts,
  ) {
    if (verdict.health === 'offline') this.inheritedSilence = verdict.since;
  }

  /** The health and its reason. The reason names no time, or each round would be a new transition. */
  get facts(): { readonly health: Health; readonly reason: string } {
    const { health } = this.verdict;
    const hosts = this.plan?.targets.map(({ address }) => address).join(', ') ?? 'its hosts';
    if (health === 'online') return { health, reason: 'online' };
    if (hosts === '') return { health, reason: 'offline, because it has no gateway to probe' };
    if (health !== 'offline') return { health, reason: `waiting for a first answer from ${hosts}` };
    if (this.lostCarrier) return { health, reason: 'offline, because it lost its carrier a short time ago' };
    return { health, reason: `offline, for lack of answers from ${hosts}` };
  }

  get report(): TrackingReport {
    const { plan, verdict, confirmedAt } = this;
    const records = (plan?.targets ?? []).map(({ address }) => ({ address, times: [], ...this.hosts.get(address) }));
    const isOffline = plan !== undefined && verdict.health === 'offline';
    return {
      ...statistics(records.flatMap(({ times }) => times)),
      hosts: records.map(({ times, ...host }) => ({ ...host, ...statistics(times) })),
      roundsToGo: isOffline ? goodRoundsNeeded(verdict, plan.config) - verdict.streak : undefined,
      confirmedAt,
    };
  }

  /** Probes are sent while the interface is up and has a carrier. Returns true if {@link facts} have changed. */
  follow({ config: { tracking: config }, up }: InterfaceSnapshot, lacksCarrier: boolean): boolean {
    if (config === undefined) return false;
    const before = this.facts;
    const plan = up && { config, link: up.link, targets: targetsOf(up, up.assigned) };
    if (!sameData(plan, this.plan)) {
      this.close();
      this.hosts.clear();
      this.plan = plan;
    }
    this.lostCarrier ||= lacksCarrier;
    if (plan === undefined || lacksCarrier) {
      this.close();
      this.verdict = judge(this.verdict, lacksCarrier ? 'no-carrier' : 'down', config, now());
    } else if (this.rounds === undefined) {
      this.rounds = new AbortController();
      void this.run(plan, this.rounds.signal);
    }
    return !sameData(before, this.facts);
  }

  close(): void {
    this.rounds?.abort();
    this.rounds = undefined;
  }

  private async run(plan: Plan, signal: AbortSignal): Promise<void> {
    const { config, targets } = plan;
    const isOver = (): boolean => signal.aborted;
    // An interface comes up before its routes are in the kernel.
    await this.ports.settled();
    while (!isOver() && this.ports.kernel.probe !== undefined) {
      const began = now();
      const answers = await this.round(plan, signal);
      if (isOver()) return;
      const isGood = answers >= Math.min(config.reliability, Math.max(1, targets.length));
      if (isGood) this.confirmedAt = began;
      this.inheritedSilence = undefined;
      const before = this.facts;
      this.lostCarrier &&= isGood;
      this.verdict = judge(this.verdict, isGood ? 'good' : 'bad', config, now());
      if (!sameData(before, this.facts)) this.ports.onVerdict();
      this.ports.onRound();
      await sleep(Math.max(0, began + config.interval - now()) * 1000, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Resolves to the number of hosts that have answered. */
  private async round(plan: Plan, stopped: AbortSignal): Promise<number> {
    const deadline = new AbortController();
    const abort = (): void => deadline.abort();
    // Timers run before sockets are read, so `setImmediate` lets in the answers that came while the daemon was busy.
    const timer = setTimeout(() => setImmediate(abort), plan.config.timeout * 1000);
    stopped.addEventListener('abort', abort);
    const answers = await Promise.all(plan.targets.map((target) => this.ask(plan, target, deadline.signal, stopped)));
    stopped.removeEventListener('abort', abort);
    clearTimeout(timer);
    return answers.filter(Boolean).length;
  }

  private async ask(
    plan: Plan,
    { address, source }: Target,
    deadline: AbortSignal,
    stopped: AbortSignal,
  ): Promise<boolean> {
    const { method, port } = plan.config;
    const sentAt = now();
    let time: number | undefined;
    let error: string | undefined;
    try {
      if (source === undefined && !isLinkLocal6(address)) error = `it has no IPv${familyOf(address)} address`;
      else time = await this.ports.kernel.probe?.({ method, port, target: address, source, link: plan.link }, deadline);
    } catch (failure) {
      error = messageOf(failure);
    }
    if (stopped.aborted) return false;
    const { times = [], silentSince = this.inheritedSilence ?? sentAt } = this.hosts.get(address) ?? {};
    const record = { times: [...times, time].slice(-WINDOW), error };
    this.hosts.set(address, time === undefined ? { ...record, silentSince } : record);
    return time !== undefined;
  }
}
