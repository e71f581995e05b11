/** `netifd try --until-online`: the uplinks' probes stand in for the person who would confirm. */
import { now } from '../../protocols/api/report';
import type { Network } from '../interfaces/network';
import { Refused } from './candidate';
import { sameFiles } from './config-files';
import type { Configuration } from './configuration';

/** The interfaces that have to answer. Throws {@link Refused} if there is none, since nothing could then confirm. */
export function witnessesOf({ interfaces }: Network): string[] {
  const online = [...interfaces.values()].filter(({ config, health }) => config.tracking && health === 'online');
  if (online.length === 0)
    throw new Refused('no interface with track_ip is online, so nothing could confirm the trial');
  return online.map(({ name }) => name);
}

/** Call it once the trial is in the kernel: only probes that are sent from now on count. */
export function confirmWhenOnline(network: Network, configuration: Configuration, witnesses: readonly string[]): void {
  const [began, files] = [now(), configuration.running.files];
  const hasAnswered = (name: string): boolean =>
    network.interfaces.get(name)?.health === 'online' && (network.trackingOf(name)?.confirmedAt ?? 0) > began;
  const stop = (): void => {
    network.off('probed', check);
    configuration.off('trial', stop);
  };
  const check = (): void => {
    // An `ifup` reads the same files again. Any further edit is not what the witnesses were asked about.
    if (!sameFiles(configuration.running.files, files)) return stop();
    if (!witnesses.every(hasAnswered)) return;
    stop();
    try {
      configuration.confirm();
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      network.log('error', `cannot confirm the trial: ${error.message}`);
    }
  };
  if (!configuration.isOnTrial) return;
  network.on('probed', check);
  configuration.on('trial', stop);
}
