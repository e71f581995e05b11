/** The part of `decide` that holds a running session against the facts. Each check gives the actions that it calls for. */
import type { Protocol } from '../../../protocols/api/contract';
import { sameData, type JsonObject } from '../../../protocols/api/json';
import { describeDependency } from './blockers';
import { isStateless, stop, type Action, type Facts, type InterfaceState, type SessionFacts } from './state';

type Check = (session: SessionFacts, state: InterfaceState, facts: Facts) => readonly Action[] | undefined;

const checkDevice: Check = (session, _state, { device }) => {
  const { link, mac } = device.status === 'ready' ? device : { link: undefined, mac: undefined };
  if (!sameData(session.device, link)) return [stop('its device has changed')];
  if (mac === session.mac) return undefined;
  // A client derives its identity from the MAC address. A handler may also set that itself, in its setup or its report.
  const isOwnDoing = session.phase === 'setup' || session.report?.mac !== undefined;
  if (isOwnDoing || isStateless(session.protocol) || session.mac === undefined) {
    return [{ type: 'update', change: { mac } }];
  }
  return [stop(`the MAC address of ${link?.name ?? 'its device'} has changed`)];
};

/**
 * netifd restarts an interface for such an edit, and most scripts wait for `ifup` to learn of a new address.
 * They hear the same here, although the kernel is changed in place.
 */
function restartsInNetifd(protocol: Protocol | undefined, before: JsonObject, after: JsonObject): boolean {
  return Object.entries(protocol?.options ?? {}).some(
    ([name, { form }]) => form !== 'sections' && !sameData(before[name], after[name]),
  );
}

const checkConfig: Check = (session, { config, status }, { protocol }) => {
  if (session.proto !== config.proto) return [stop(`its protocol is now ${config.proto}`)];
  const sameOptions = sameData(session.options, config.options);
  const sameGeneral = sameData(session.general, config.general);
  if (session.protocol === protocol && sameOptions && sameGeneral) return undefined;
  if (isStateless(session.protocol) && isStateless(protocol)) {
    const restarts = status.state === 'up' && restartsInNetifd(protocol, session.options, config.options);
    return restarts ? [{ type: 'announce', action: 'ifdown' }, { type: 'setup' }] : [{ type: 'setup' }];
  }
  if (session.protocol !== protocol) return [stop('its handler has changed')];
  if (!sameOptions) return [stop(`its ${config.proto} options have changed`)];
  return [{ type: 'update', change: { general: config.general } }];
};

/** When a session that is not up has had the time that `checkup_interval` gives it. */
export function checkupTime({ config, status, attemptSince }: InterfaceState): number {
  return config.checkupInterval && status.state !== 'up' ? attemptSince + config.checkupInterval : Infinity;
}

const checkProgress: Check = (_session, state, { time }) =>
  time >= checkupTime(state) ? [stop(`it was not up after ${state.config.checkupInterval ?? 0} s`)] : undefined;

const checkDependencies: Check = ({ dependencies, paths, protocol }) => {
  const moved = dependencies.flatMap((resolved, index) => {
    const path = paths[index];
    return resolved.stale === true || sameData(resolved.underlay, path?.underlay) ? [] : { ...resolved, path };
  });
  if (moved.length === 0) return undefined;
  const required = moved.filter(({ dependency }) => dependency.optional !== true);
  const unmet = required.find(({ path }) => path?.underlay === undefined)?.dependency;
  if (isStateless(protocol) && (unmet === undefined || dependencies.length > 1)) return [{ type: 'setup' }];
  if (unmet) return [{ type: 'stop', ending: { reason: describeDependency(unmet), manner: 'abrupt', unmet } }];
  // The session's packets would come from an address that is gone, or leads nowhere.
  const fallen = required.find(
    ({ underlay, path }) => underlay !== undefined && path?.earlierWorks === false,
  )?.underlay;
  if (fallen) return [stop(`${fallen.interface} went down`, 'abrupt')];
  const updated = dependencies.map((resolved, index) => ({ ...resolved, underlay: paths[index]?.underlay }));
  return [{ type: 'update', change: { dependencies: updated } }];
};

/** Seconds for a handler to make its link anew, or for its program to exit and so give the better reason. */
const DELETED_LINK_GRACE = 3;
/** A program that manages its own device, such as pppd, deletes that first and says so later. */
const DELETED_EXTERNAL_LINK_GRACE = 15;

/** When a session whose link has been deleted is set up again. */
export function deletedLinkDeadline({ seen }: InterfaceState, { report }: SessionFacts): number {
  const grace = report?.external === true ? DELETED_EXTERNAL_LINK_GRACE : DELETED_LINK_GRACE;
  return (seen.linkDeletedAt ?? Infinity) + grace;
}

const checkReportedLink: Check = (session, state, { time }) => {
  const { link, protocol } = session;
  const { seen } = state;
  if (link && time >= deletedLinkDeadline(state, session)) return [stop(`${link.name} was deleted`, 'failure')];
  if (link?.error?.code === 'DEVICE_CLAIM_FAILED') {
    return [{ type: 'add-error', error: link.error }, stop(link.error.message, 'failure')];
  }
  const lostCarrier = protocol?.teardownOnL3LinkDown === true && seen.reportedCarrier === true && !link?.carrier;
  return link && lostCarrier ? [stop(`${link.name} has lost its carrier`, 'failure')] : undefined;
};

const CHECKS = [checkConfig, checkDevice, checkProgress, checkDependencies, checkReportedLink];

export function supervise(session: SessionFacts, state: InterfaceState, facts: Facts): readonly Action[] {
  for (const check of CHECKS) {
    const actions = check(session, state, facts);
    if (actions !== undefined) return actions;
  }
  return [];
}
