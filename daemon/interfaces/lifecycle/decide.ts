/**
 * The interface's state machine. It starts nothing, writes nothing and reads no clock. After a decision with actions,
 * the caller performs them and asks again; a decision without any has the interface's status.
 */
import { backoff } from '../../../protocols/api/timer';
import type { Blocker, Status } from '../snapshot';
import { findBlocker, graceEnds, missingUnderlay } from './blockers';
import { stop, type Action, type Decision, type Facts, type InterfaceState, type SessionFacts } from './state';
import { checkupTime, deletedLinkDeadline, supervise } from './supervise';

/** Seconds between attempts, and the uptime after which earlier failures are forgotten. */
const FIRST_PAUSE = 0.5;
const LONGEST_PAUSE = 60;
const STABLE = 30;

const IFDOWN: Action = { type: 'announce', action: 'ifdown' };

export function decide(previous: InterfaceState, facts: Facts): Decision {
  const { session } = facts;
  const state = noteFacts(previous, facts);
  const blocker = findBlocker(state, facts);
  if (session === undefined) return withoutSession(state, facts, blocker);

  const isUp = session.ending === undefined && session.link?.usable === true;
  if (session.ending === undefined) {
    if (blocker !== undefined) return stopFor(state, blocker);
    const actions = supervise(session, state, facts);
    if (actions.length > 0) return { state, actions };
  }
  if (state.status.state === 'up' && !isUp) return goDown(state, session, facts.time);
  if (session.phase === 'over') return conclude(state, session, facts);
  return isUp ? stayUp(state, session, facts) : notUp(state, session, blocker);
}

/** When `decide` has to be asked again although no fact changes. */
export function nextDeadline(state: InterfaceState, { time, session }: Facts): number {
  const deadlines = session
    ? [graceEnds(state), checkupTime(state), deletedLinkDeadline(state, session)]
    : [state.retry?.at ?? Infinity];
  return Math.min(...deadlines.filter((at) => at > time));
}

function noteFacts(state: InterfaceState, facts: Facts): InterfaceState {
  const { device, parentUp, protocol, time } = facts;
  const { config, seen } = state;
  const lacksCarrier = device.status === 'ready' && device.outage && !(config.forceLink ?? protocol?.forceLink);
  return {
    ...state,
    // A dynamic tunnel has no device to lose, but goes with its parent all the same.
    removing: state.removing === true || (seen.parentUp === true && parentUp === false) || facts.rival !== undefined,
    unmet: facts.unmetIsReachable === true ? undefined : state.unmet,
    seen: {
      ...seen,
      parentUp,
      carrierLostAt: lacksCarrier ? (seen.carrierLostAt ?? time) : undefined,
      ...noteLink(state, facts),
    },
  };
}

/** A reported link that has not come yet is only waited for. After a restart of the daemon, only `upSince` tells. */
function noteLink({ seen, upSince }: InterfaceState, { session, time }: Facts): InterfaceState['seen'] {
  const link = session?.link;
  const reportedLink = link && (seen.reportedLink ?? (upSince === undefined ? undefined : link.name));
  const isDeleted = link?.missing === true && link.name === reportedLink;
  return { reportedLink, linkDeletedAt: isDeleted ? (seen.linkDeletedAt ?? time) : undefined };
}

/** As in netifd, a dynamic interface that has run goes with its device. */
function goesWithDevice({ runtime }: InterfaceState, blocker: Blocker): boolean {
  return runtime.dynamic !== undefined && blocker.deviceLost === true;
}

function withoutSession(state: InterfaceState, facts: Facts, blocker: Blocker | undefined): Decision {
  const { time, device } = facts;
  if (blocker !== undefined) {
    if (goesWithDevice(state, blocker) && state.failures > 0) return decide({ ...state, removing: true }, facts);
    // The cause of an earlier failure may go with the blocker, so the next attempt does not wait.
    return { state: { ...state, retry: undefined, status: blockedBy(blocker) }, actions: [] };
  }
  if (state.retry !== undefined && time < state.retry.at) {
    return { state: { ...state, status: { state: 'backing-off', reason: state.retry.reason } }, actions: [] };
  }
  const seen = { ...state.seen, reportedCarrier: undefined };
  return {
    state: { ...state, retry: undefined, attemptSince: time, upUntilEnd: false, seen },
    actions: [device.status === 'ready' ? { type: 'start', device: device.link, mac: device.mac } : { type: 'start' }],
  };
}

function blockedBy(blocker: Blocker): Status {
  return { state: blocker.state, reason: blocker.reason, blocker };
}

function stopFor(state: InterfaceState, blocker: Blocker): Decision {
  return {
    state: goesWithDevice(state, blocker) ? { ...state, removing: true } : state,
    actions: [stop(blocker.reason, blocker.state === 'down' ? 'orderly' : 'abrupt')],
  };
}

function goDown(state: InterfaceState, session: SessionFacts, time: number): Decision {
  const next: InterfaceState = {
    ...state,
    status: statusOf(session, undefined),
    runtime: { ...state.runtime, data: undefined },
    failures: time - (state.upSince ?? time) >= STABLE ? 0 : state.failures,
    attemptSince: time,
    upUntilEnd: session.ending !== undefined,
  };
  return { state: next, actions: [IFDOWN] };
}

function conclude(previous: InterfaceState, { ending, protocol }: SessionFacts, { time, random }: Facts): Decision {
  const { runtime, upUntilEnd = false } = previous;
  const failure = ending?.manner === 'failure' ? ending : undefined;
  let state: InterfaceState = { ...previous, upSince: undefined, hostRoutes: [], unmet: ending?.unmet };
  if (runtime.blocked === true) state = { ...state, runtime: { ...runtime, autostart: false } };
  else if (failure !== undefined) {
    const failures = state.failures + 1;
    const at = time + backoff(failures, FIRST_PAUSE, LONGEST_PAUSE, random);
    state = { ...state, failures, retry: { at, reason: failure.reason } };
  } else if (runtime.autostart && protocol?.lastError !== true && upUntilEnd) {
    // The errors were about a connection that is over.
    state = { ...state, errors: [] };
  }
  // netifd announces the end of a session that never came up, too.
  const closing: Action[] = upUntilEnd || ending?.unmet !== undefined ? [] : [IFDOWN];
  const events: Action[] = failure ? [{ type: 'announce', action: 'ifup-failed' }] : closing;
  return { state, actions: [...events, { type: 'discard' }] };
}

function stayUp(state: InterfaceState, { link }: SessionFacts, facts: Facts): Decision {
  const { device, time } = facts;
  const { ports, outage } = device.status === 'ready' ? device : { ports: undefined, outage: undefined };
  const noCarrier = outage ?? (link?.carrier === false ? `${link.name} has no carrier` : undefined);
  const portsChanged = state.status.state === 'up' && (state.seen.ports ?? ports) !== ports;
  const seen = { ...state.seen, ports, reportedCarrier: link?.carrier, reportedLink: link?.name };
  return {
    state: {
      ...state,
      status: { state: 'up', ...healthOf(state, facts, noCarrier) },
      upSince: state.upSince ?? time,
      seen,
    },
    actions: portsChanged && state.config.renew ? [{ type: 'renew' }] : [],
  };
}

function healthOf(
  { config, runtime }: InterfaceState,
  facts: Facts,
  noCarrier: string | undefined,
): Omit<Status, 'state'> {
  const { verdict, demotedLower: lower } = facts;
  if (runtime.drained === true) return { health: 'offline', reason: 'offline, because it was drained' };
  if (verdict !== undefined && noCarrier === undefined) return verdict;
  // The kernel goes on using a next hop that has no carrier, so an uplink with a weight needs no probes to be offline.
  if (noCarrier !== undefined && (verdict !== undefined || config.weight !== undefined)) {
    return { health: verdict?.health === 'unproven' ? 'unproven' : 'offline', reason: `offline, because ${noCarrier}` };
  }
  if (lower === undefined) return { reason: noCarrier ?? '' };
  const reason =
    lower.health === 'offline' ? `offline, because ${lower.name} is` : `waiting for ${lower.name} to be online`;
  return { health: lower.health, reason };
}

function notUp(state: InterfaceState, session: SessionFacts, blocker: Blocker | undefined): Decision {
  const status = statusOf(session, blocker);
  // A client that says goodbye needs its address until it has.
  const lingers = session.link?.usable === true;
  return {
    state: lingers ? { ...state, status } : { ...state, status, upSince: undefined, hostRoutes: [] },
    actions: [],
  };
}

function statusOf(session: SessionFacts, blocker: Blocker | undefined): Status {
  const { ending, report, waitingFor, proto } = session;
  if (ending !== undefined) return { state: 'stopping', reason: ending.reason, blocker };
  if (report !== undefined)
    return { state: 'starting', reason: `waiting for device ${report.device ?? 'to be named'}` };
  const stranded = missingUnderlay(session);
  return stranded ? blockedBy(stranded) : { state: 'starting', reason: waitingFor ?? `${proto} is setting it up` };
}
