/** `netifd try --until-online`: the uplinks' probes stand in for the person who would confirm. */
import { now } from '../../protocols/api/report';
import type { Network } from '../interfaces/network';
import { Refused } from './candidate';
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
  const [began, trial] = [now(), configuration.running.contents];
  const hasAnswered = (name: string): boolean =>
    network.interfaces.get(name)?.health === 'online' && (network.trackingOf(name)?.confirmedAt ?? 0) > began;
  const check = (): void => {
    if (!configuration.isOnTrial || configuration.running.contents !== trial) return void network.off('probed', check);
    if (!witnesses.every(hasAnswered)) return;
    network.off('probed', check);
    try {
      configuration.confirm();
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      network.log('error', `cannot confirm the trial: ${error.message}`);
    }
  };
  network.on('probed', check);
}
