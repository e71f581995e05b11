/** /etc/config/wireless. docs/wireless.md describes it. */
import type { ManagedFile } from '../managed-file';
import { checkWireless } from './check';
import type { Wireless } from './model';
import { SECTIONS } from './options';
import { planWireless, predictStations } from './plan';
import { readWireless } from './read';
import { WirelessService } from './service';

export const managedFile: ManagedFile<Wireless> = {
  sections: SECTIONS,
  read: readWireless,
  check: checkWireless,
  plan: planWireless,
  predict: predictStations,
  start: (host) => new WirelessService(host),
};
