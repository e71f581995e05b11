/** /etc/config/firewall. docs/firewall.md describes it. */
import type { ManagedFile } from '../managed-file';
import { checkFirewall } from './check';
import type { Firewall } from './model';
import { SECTIONS } from './options';
import { planFirewall } from './plan';
import { readFirewall } from './read';
import { FirewallService } from './service';

export const managedFile: ManagedFile<Firewall> = {
  sections: SECTIONS,
  read: readFirewall,
  check: checkFirewall,
  plan: planFirewall,
  start: (host) => new FirewallService(host),
};
