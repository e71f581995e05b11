/** What keeps an interface from running. */
import { basename } from 'node:path';
import { closest } from '../../../ipc/suggest';
import { formatProblem } from '../../config/problems';
import type { InterfaceConfig } from '../../config/model';
import type { Look } from '../scheduler';
import type { LoadedConfig, World } from '../world';

export interface Blocker {
  /** `down` needs a person to act; `waiting` ends by itself. */
  readonly state: 'down' | 'waiting';
  readonly reason: string;
  /** For `errors` in the status. */
  readonly code?: string;
  /** Who complains, if that is not the interface itself. Its device is then brought up all the same. */
  readonly subsystem?: string;
  /** It shows as not available. */
  readonly unavailable?: boolean;
  /** It shows as not to be started. */
  readonly blocks?: boolean;
  /** The interface that it waits for. */
  readonly cause?: string;
}

/** With these errors OpenWrt's tunnel handlers turn `autostart` off. */
const BLOCKING_CODES: readonly unknown[] = ['MISSING_ADDRESS', 'MISSING_PEER_ADDRESS', 'NO_IFID'];

export function noDevice(reason: string, cause?: string): Blocker {
  return { state: 'waiting', reason, code: 'NO_DEVICE', unavailable: true, cause };
}

/** What is wrong with the interface's section, if anything is. */
export function configurationObstacle(config: InterfaceConfig, setup: LoadedConfig): Blocker | undefined {
  const [problem] = config.errors;
  if (problem !== undefined) {
    const subsystem = problem.code && (config.proto === 'static' ? 'proto' : config.proto);
    const blocks = BLOCKING_CODES.includes(problem.code);
    return { state: 'down', reason: formatProblem(problem), code: problem.code ?? 'INVALID_CONFIG', subsystem, blocks };
  }
  if (setup.protocols.has(config.proto)) return undefined;
  return { state: 'down', reason: whyUnknown(config.proto, setup), code: 'INVALID_PROTO' };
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

/** The device that a section's `device` stands for now, or why there is none. */
export function findDevice(world: World, wanted: string | undefined, look: Look): string | Blocker {
  if (wanted === undefined) return noDevice('its section names no device');
  const name = world.devices.resolve(wanted, look);
  if (name === undefined) {
    const cause = wanted.slice(1);
    return noDevice(world.interfaces.has(cause) ? `waiting for ${cause}` : `there is no interface ${cause}`, cause);
  }
  const absence = world.devices.absence(name, look);
  return absence === undefined ? name : noDevice(absence);
}

/** What keeps a claimed link from being up. */
export function linkObstacle({ kernel, reconciler }: World, owner: string, name: string): Blocker | undefined {
  const { links } = reconciler;
  const own = links.troubles.obstacleOf(name);
  if (own === undefined && kernel.mirror.link(name)?.up === true) return undefined;
  const trouble = own ?? links.namesClaimedBy(owner).flatMap((each) => links.troubles.obstacleOf(each) ?? [])[0];
  return { state: 'waiting', reason: trouble?.message ?? `bringing up ${name}` };
}
