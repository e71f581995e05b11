/** What only this machine can tell. A radio, a program or a file may yet come, so their absence refuses no reload. */
import { isInstalled, missingFile, PROGRAM_IS_MISSING } from '../../../protocols/ieee8021x/supplicant';
import type { ProblemList } from '../../config/problems';
import type { Situation } from '../managed-file';
import { hasStation, type Wireless } from './model';
import { describeAbsence, describeBlock, findPhy, listPhys } from './phys';
import { cannotBeBridged, ROUTED_SET_UP } from './read';

export function checkWireless({ settings }: Situation<Wireless>, problems: ProblemList): Promise<void> {
  const radios = settings.radios.filter(hasStation);
  if (radios.length > 0 && !isInstalled()) problems.warning(0, PROGRAM_IS_MISSING);
  const phys = listPhys();
  for (const radio of radios) {
    const phy = findPhy(radio, phys);
    const blocker = phy === undefined ? describeAbsence(radio, phys) : describeBlock(radio, phy);
    if (blocker !== undefined) problems.warning(radio.line, blocker);
    // With more links than one, the bridged one may be hostapd's.
    const [only = '', other] = phy?.links ?? [];
    const bridge = other === undefined && radio.link.ifname === undefined ? settings.bridges.get(only) : undefined;
    if (bridge !== undefined && !radio.link.wds)
      problems.warning(radio.line, `${only} is this radio's device, and ${cannotBeBridged(bridge)}`, ROUTED_SET_UP);
    for (const profile of radio.profiles) {
      const missing = missingFile(profile.files);
      if (missing !== undefined) problems.warning(profile.line, missing);
    }
  }
  return Promise.resolve();
}
