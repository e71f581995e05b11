/** What the state machine takes and gives. All of it is plain data. */
import type { Dependency, Protocol, ProtocolError, Underlay } from '../../../protocols/api/contract';
import type { JsonObject } from '../../../protocols/api/json';
import type { Report } from '../../../protocols/api/report';
import type { InterfaceConfig } from '../../config/model';
import type { KernelRoute, LinkReference } from '../../kernel/objects';
import type { ApplyError } from '../../reconcile/plan';
import type { Path } from '../desired/host-routes';
import type { Blocker, Health, InterfaceError, RuntimeState, SessionSummary, Status } from '../snapshot';

export interface InterfaceState {
  readonly config: InterfaceConfig;
  readonly runtime: RuntimeState;
  readonly errors: readonly InterfaceError[];
  readonly status: Status;
  /** Remove the interface once its session has ended. */
  readonly removing?: boolean;
  /** Failures in a row, and the pause that the latest one began. */
  readonly failures: number;
  readonly retry?: { readonly at: number; readonly reason: string };
  /** The latest session ended for lack of this, and the next waits for it. */
  readonly unmet?: Dependency;
  /** When the session began, or last lost its report. `checkup_interval` counts from here. */
  readonly attemptSince: number;
  /** The session was up until it was ended, so `ifdown` has been announced. */
  readonly upUntilEnd?: boolean;
  /** Set while the report is in the kernel, which it stays during an orderly teardown. */
  readonly upSince?: number;
  /** From `add_host_route`; they go with `upSince`. */
  readonly hostRoutes: readonly KernelRoute[];
  /** Earlier facts, for the decisions that depend on a change. */
  readonly seen: {
    readonly parentUp?: boolean;
    readonly ports?: string;
    readonly carrierLostAt?: number;
    readonly reportedCarrier?: boolean;
    /** The name of the reported link when the interface was last up on it, and since when that link is gone. */
    readonly reportedLink?: string;
    readonly linkDeletedAt?: number;
  };
}

export function initialState(config: InterfaceConfig, time: number): InterfaceState {
  const runtime = { auto: config.auto, autostart: config.auto };
  const status = { state: 'down', reason: '' } as const;
  return { config, runtime, errors: [], status, failures: 0, attemptSince: time, hostRoutes: [], seen: {} };
}

export interface ResolvedDependency {
  readonly dependency: Dependency;
  /** What the protocol was told. */
  readonly underlay?: Underlay;
  /** An earlier run of `setup` asked for it, and the present one has not yet. */
  readonly stale?: boolean;
}

export interface Ending {
  readonly reason: string;
  /** `orderly`: the report stays in the kernel until the teardown is over. `failure`: a pause follows. */
  readonly manner: 'orderly' | 'abrupt' | 'failure';
  /** The next session waits for this. */
  readonly unmet?: Dependency;
}

/** One attempt to bring an interface up. */
export interface SessionState {
  readonly proto: string;
  readonly options: JsonObject;
  readonly general: JsonObject;
  readonly device?: LinkReference;
  /** The device's MAC address as the protocol knows it. */
  readonly mac?: string;
  readonly phase: SessionSummary['phase'];
  readonly report?: Report;
  /** When a report with a `leasetime` last came. A renewal repeats the report, so only this shows it. */
  readonly leasedAt?: number;
  /** What the protocol says that it waits for. */
  readonly waitingFor?: string;
  readonly dependencies: readonly ResolvedDependency[];
  readonly exitStatus?: number;
  readonly ending?: Ending;
}

/** The device that the interface's section names. */
export type DeviceFacts =
  | { readonly status: 'unused' }
  | { readonly status: 'blocked'; readonly blocker: Blocker }
  | {
      readonly status: 'ready';
      readonly link: LinkReference;
      readonly mac?: string;
      /** Why it carries no traffic, if it carries none. */
      readonly outage?: string;
      /** The names of its ports, joined. */
      readonly ports: string;
    };

/** The link that the session's report is about. */
export interface ReportedLinkFacts {
  readonly name: string;
  /** It is not in the kernel, and the daemon was not asked to make it. */
  readonly missing?: boolean;
  readonly usable: boolean;
  readonly carrier: boolean;
  readonly error?: ApplyError;
}

export interface SessionFacts extends SessionState {
  /** The protocol that runs the session, which a reload may have replaced since. */
  readonly protocol?: Protocol;
  readonly link?: ReportedLinkFacts;
  /** For each of `dependencies`: the way there now, and whether the interface of the earlier way is still up and not demoted. */
  readonly paths: readonly (Partial<Path> & { readonly earlierWorks: boolean })[];
}

export interface Facts {
  readonly time: number;
  /** From 0 to 1, for the jitter of pauses. */
  readonly random: number;
  /** Only its declarations are read; it is never called. */
  readonly protocol?: Protocol;
  readonly configError?: Blocker;
  readonly device: DeviceFacts;
  readonly session?: SessionFacts;
  /** Whether `unmet` can be reached now. */
  readonly unmetIsReachable?: boolean;
  /** For a dynamic tunnel on `@NAME`: whether that interface is up. */
  readonly parentUp?: boolean;
  /** What its probes say, if it is tracked. */
  readonly verdict?: { readonly health: Health; readonly reason: string };
  /** An interface below it, if all of those are demoted. */
  readonly demotedLower?: { readonly name: string; readonly health?: Health };
  /** For a dynamic DHCPv6 interface: the section of the file that runs the same protocol on its device. */
  readonly rival?: string;
}

export type Action =
  | { readonly type: 'start'; readonly device?: LinkReference; readonly mac?: string }
  /** Run a stateless protocol's `setup` again, with the present section. */
  | { readonly type: 'setup' }
  | { readonly type: 'update'; readonly change: Partial<SessionState> }
  | { readonly type: 'renew' | 'restart' }
  | { readonly type: 'stop'; readonly ending: Ending }
  /** Drop a session that is over. */
  | { readonly type: 'discard' }
  | { readonly type: 'add-error'; readonly error: ProtocolError }
  | { readonly type: 'announce'; readonly action: 'ifdown' | 'ifup-failed' };

export interface Decision {
  readonly state: InterfaceState;
  readonly actions: readonly Action[];
}

export function stop(reason: string, manner: Ending['manner'] = 'orderly'): Action {
  return { type: 'stop', ending: { reason, manner } };
}

/** A protocol that has nothing to undo and follows no command keeps nothing, so its `setup` can simply run again. */
export function isStateless(protocol: Protocol | undefined): boolean {
  return protocol?.teardown === undefined && protocol?.onOutput === undefined && protocol?.onExit === undefined;
}
