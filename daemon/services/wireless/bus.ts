/** The object `network.wireless`. */
import { BusError, Status, type BusTable, type Method, type Methods } from '../../../ipc/bus';
import { quoted } from '../../config/problems';
import type { Nl80211 } from '../../kernel/nl80211';
import { hasStation, type Radio } from './model';
import type { Station } from './station';

export interface Stations {
  radios(): readonly Radio[];
  readonly stations: ReadonlyMap<string, Station>;
  readonly nl80211: Nl80211;
  /** Resolves when the stations have acted on all that was said. */
  review(): Promise<void>;
}

/** What only the kernel knows of an association. It may end at any moment. */
async function associationOf(nl80211: Nl80211, index: number | undefined): Promise<BusTable> {
  try {
    const link = (await nl80211.links()).find((each) => each.index === index);
    return { frequency: link?.frequency, ...(link && (await nl80211.peerOf(link.index))) };
  } catch {
    return {};
  }
}

async function statusOf(radio: Radio, station: Station | undefined, nl80211: Nl80211): Promise<BusTable> {
  const { standing, autostart = true, isRunning = false, link } = station ?? {};
  const association = standing?.joined && (await associationOf(nl80211, link?.index));
  const isWanted = hasStation(radio) && autostart;
  const hasFailed = isWanted && standing !== undefined && !isRunning && (standing.isError ?? false);
  return {
    up: isRunning,
    pending: isWanted && !isRunning && !hasFailed,
    autostart,
    disabled: radio.disabled,
    retry_setup_failed: hasFailed,
    config: radio.shown,
    reason: isWanted ? standing?.outage : undefined,
    interfaces: radio.profiles.map(({ section, shown }) => {
      const connected = section === standing?.joined?.section;
      const common = { section, ifname: standing?.device, config: shown, vlans: [], stations: [] };
      return { ...common, connected, ...(connected && association) };
    }),
  };
}

export function wirelessMethods(service: Stations): Methods {
  const { stations, nl80211 } = service;
  /** As in netifd, a call without `device` is for all. */
  const select = ({ device }: BusTable): Radio[] => {
    const radios = service.radios().filter(({ name }) => typeof device !== 'string' || name === device);
    if (typeof device !== 'string' || radios.length > 0) return radios;
    throw new BusError(Status.notFound, `there is no wifi-device ${quoted(device)}`);
  };
  const command = (act: (station: Station) => void): Method => ({
    arguments: { device: 'string' },
    async call(args) {
      select(args)
        .flatMap(({ name }) => stations.get(name) ?? [])
        .forEach(act);
      await service.review();
      return undefined;
    },
  });
  return {
    up: command((station) => (station.autostart = true)),
    down: command((station) => (station.autostart = false)),
    reconf: command((station) => station.restart()),
    status: {
      arguments: { device: 'string' },
      readOnly: true,
      async call(args) {
        const entries = select(args).map(
          async (radio) => [radio.name, await statusOf(radio, stations.get(radio.name), nl80211)] as const,
        );
        return Object.fromEntries(await Promise.all(entries));
      },
    },
  };
}
