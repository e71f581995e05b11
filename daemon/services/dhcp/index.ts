/** /etc/config/dhcp. docs/router.md describes it. */
import type { ManagedFile } from '../managed-file';
import { checkDhcp } from './check';
import type { Dhcp } from './model';
import { SECTIONS } from './options';
import { planDhcp } from './plan';
import { readDhcp } from './read';
import { DhcpService } from './service';

export const managedFile: ManagedFile<Dhcp> = {
  sections: SECTIONS,
  read: readDhcp,
  check: checkDhcp,
  plan: planDhcp,
  start: (host) => new DhcpService(host),
};
