/** What a link's driver tells of itself, for a status. */
import { Ethtool } from '../netlink/ethtool';
import type { Sockets } from '../netlink/requester';
import type { PauseSettings } from '../link';
import { Refusal } from '../refusal';
import { getPause } from './driver';
import { getLinkModes, type LinkModeState } from './link-modes';
import { getFeatures } from './offloads';

/** A part is absent if the driver does not have it. */
export interface DriverStatus {
  readonly modes?: LinkModeState;
  readonly pause?: PauseSettings;
  /** Those that are active. */
  readonly features?: readonly string[];
}

function unlessRefused(error: unknown): undefined {
  if (!(error instanceof Refusal)) throw error;
  return undefined;
}

export async function driverStatus(sockets: Sockets, index: number): Promise<DriverStatus> {
  const ethtool = await Ethtool.open(sockets, index).catch(unlessRefused);
  if (ethtool === undefined) return {};
  const modes = await getLinkModes(ethtool).catch(unlessRefused);
  return {
    modes,
    pause: modes && (await getPause(ethtool).catch(unlessRefused)),
    features: (await getFeatures(ethtool).catch(unlessRefused))?.active,
  };
}
