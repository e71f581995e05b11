/** What keeps an interface from running. */
import { basename } from 'node:path';
import { closest } from '../../../ipc/suggest';
import type { Dependency, Protocol } from '../../../protocols/api/contract';
import type { InterfaceConfig } from '../../config/model';
import { formatProblem } from '../../config/problems';
import type { LoadedConfig } from '../platform';
import type { Blocker, RuntimeState } from '../snapshot';
import type { View } from '../view';
import { isStateless, type Facts, type InterfaceState, type SessionFacts } from './state';

/** With these errors OpenWrt's tunnel handlers turn `autostart` off. */
const BLOCKING_CODES: readonly unknown[] = ['MISSING_ADDRESS', 'MISSING_PEER_ADDRESS', 'NO_IFID'];

export function noDevice(reason: string, cause?: string): Blocker {
  return { state: 'waiting', reason, code: 'NO_DEVICE', unavailable: true, cause };
}

/** What is wrong with the interface's section, if anything is. */
export function configError(view: View, { errors: [problem], proto }: InterfaceConfig): Blocker | undefined {
  if (problem !== undefined) {
    const subsystem = problem.code && (proto === 'static' ? 'proto' : proto);
    const [code, blocksStart] = [problem.code ?? 'INVALID_CONFIG', BLOCKING_CODES.includes(problem.code)];
    return { state: 'down', reason: formatProblem(problem), code, subsystem, blocksStart };
  }
  if (view.protocols.get(proto) !== undefined) return undefined;
  return { state: 'down', reason: whyUnknown(proto, view.loaded()), code: 'INVALID_PROTO' };
}

function whyUnknown(proto: string, { protocols, broken }: LoadedConfig): string {
  // A broken handler cannot tell which protocols it has, but most are named after one.
  const suspects = broken.filter(({ file }) => proto.startsWith(basename(file).replace(/\.\w+$/, '')));
  const meant = suspects.length === 0 ? closest(proto, protocols.keys()) : undefined;
  return [
    `no handler provides the protocol ${proto}`,
    ...(meant === undefined ? [] : [`did you mean ${meant}?`]),
    ...(suspects.length > 0 ? suspects : broken).map(({ file, reason }) => `${file} is not usable: ${reason}`),
  ].join('; ');
}

export function isAvailable({ available }: RuntimeState, protocol: Protocol | undefined): boolean {
  return available ?? protocol?.startsUnavailable !== true;
}

/** Whether the interface's device is to be up, with or without a session. */
export function wantsDevice(state: InterfaceState, protocol: Protocol | undefined, error?: Blocker): boolean {
  const isSound = error === undefined || error.subsystem !== undefined;
  return isSound && isAvailable(state.runtime, protocol) && whyUnwanted(state) === undefined;
}

function whyUnwanted({ removing, runtime, errors, config }: InterfaceState): string | undefined {
  if (removing === true) return 'it was removed';
  if (runtime.autostart) return undefined;
  if (runtime.blocked !== true) return config.auto ? 'it was taken down' : 'its section says auto 0';
  return `${errors.at(-1)?.message ?? `${config.proto} gave up`}; it stays down until ifup`;
}

/** When a session has ridden out a loss of carrier for as long as `carrier_loss_delay` allows. */
export function graceEnds({ seen, config }: InterfaceState): number {
  return (seen.carrierLostAt ?? Infinity) + config.carrierLossDelay;
}

function deviceBlocker(state: InterfaceState, { device, session, time }: Facts): Blocker | undefined {
  if (device.status === 'blocked') return device.blocker;
  if (device.status === 'unused' || state.seen.carrierLostAt === undefined) return undefined;
  if (session !== undefined && time < graceEnds(state)) return undefined;
  return { state: 'waiting', reason: device.outage ?? '', deviceLost: true };
}

/** The first thing that stands in the way, from the most lasting to the most passing. */
export function findBlocker(state: InterfaceState, facts: Facts): Blocker | undefined {
  const { config, runtime, unmet } = state;
  const device = deviceBlocker(state, facts);
  const available = isAvailable(runtime, facts.protocol);
  const unwanted = facts.rival ? `${facts.rival} runs ${config.proto} on its device already` : whyUnwanted(state);
  if (unwanted !== undefined)
    return { state: 'down', reason: unwanted, unavailable: !available || device?.unavailable };
  if (facts.configError ?? device) return facts.configError ?? device;
  if (!available) return noDevice(`${config.proto} says that it is not available`);
  return unmet && noDevice(describeDependency(unmet), unmet.interface);
}

/** A stateless tunnel without a way to its peer keeps its session, and waits. */
export function missingUnderlay(session: SessionFacts): Blocker | undefined {
  const { protocol, report, waitingFor, dependencies, phase } = session;
  if (!isStateless(protocol) || report !== undefined || phase !== 'running') return undefined;
  if (dependencies.every(({ underlay }) => underlay !== undefined)) return undefined;
  return noDevice(waitingFor ?? 'waiting for a route', dependencies[0]?.dependency.interface);
}

export function describeDependency({ host, interface: name }: Dependency): string {
  if (host === undefined) return `waiting for ${name ?? 'another interface'}`;
  const route =
    host === '0.0.0.0' || host === '::' ? `an IPv${host === '::' ? 6 : 4} default route` : `a route to ${host}`;
  return `waiting for ${route}${name === undefined ? '' : ` through ${name}`}`;
}
