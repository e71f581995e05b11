/** The sections that give the links their addresses. */
import { isLinkLocal6, type Prefix } from '../../../protocols/api/ip';
import { draftDevice, isForeign, needsMaker } from './devices';
import type { Draft, DraftSection } from './draft';
import type { Machine, MachineAddress, MachineLink } from './machine';

/** The interfaces of one link. */
export interface DeviceBinding {
  /** The one that its routes and rules belong to. */
  readonly main: Required<DraftSection>;
  readonly fixed?: DraftSection;
  readonly lease?: { readonly section: DraftSection; readonly subnet: Prefix };
}

/** By the name of the link. */
export function draftInterfaces(draft: Draft, machine: Machine, matches: boolean): Map<string, DeviceBinding> {
  const attachments = new Map<string, DeviceBinding>();
  const parents = new Set(machine.links.filter(needsMaker).map(({ link }) => link));
  const routed = new Set(machine.routes.filter(({ protocol }) => protocol !== 'kernel').map(({ dev }) => dev));
  for (const link of machine.links) {
    const { ifname } = link;
    const addresses = link.addr_info.filter((address) => !isAutomatic(address));
    if (isForeign(link)) {
      draft.note(`${ifname} seems to belong to another program, and is left out with its addresses and routes.`);
      continue;
    }
    const isUsed = addresses.length > 0 || routed.has(ifname);
    if (!isUsed && machine.links.some((master) => master.ifname === link.master && isForeign(master))) continue;
    const isCreated = draftDevice(draft, link, machine, matches);
    const isUp = link.flags.includes('UP');
    if (!isCreated && needsMaker(link) && (isUp || isUsed)) {
      draft.note(`Nothing here creates ${ifname}, a link of the kind ${link.linkinfo?.info_kind ?? ''}.`);
    }
    const ipv4 = addresses.filter(({ family }) => family === 'inet');
    if (ipv4.length > 0 && !ipv4.some(({ dynamic }) => dynamic) && machine.dhcpClientWords.includes(ifname)) {
      draft.note(`A DHCP client runs on ${ifname}. If the address here is its lease, use the protocol dhcp instead.`);
    }
    // A port or a parent comes up with the device that uses it.
    const standsAlone = link.master === undefined && !parents.has(ifname) && (isUp || isCreated);
    if (isUsed || standsAlone) attachments.set(ifname, attach(draft, link, addresses));
  }
  return attachments;
}

/** A link-local address counts as chosen if it is as short as `fe80::1`. */
function isAutomatic({ local }: MachineAddress): boolean {
  return local === '::1' || (isLinkLocal6(local) && !/^fe80::\w+$/.test(local));
}

function attach(draft: Draft, link: MachineLink, addresses: readonly MachineAddress[]): DeviceBinding {
  const name = link.link_type === 'loopback' ? 'loopback' : link.ifname;
  const auto = link.flags.includes('UP') || link.link_type === 'loopback' ? undefined : false;
  const add = (proto: string, options = {}): Required<DraftSection> =>
    draft.addInterface(name, { device: link.ifname, proto, auto, ...options });
  const spell = ({ local, prefixlen }: MachineAddress): string => `${local}/${prefixlen}`;

  const permanent = addresses.filter(({ dynamic }) => dynamic !== true);
  const ipv4 = permanent.filter(({ family }) => family === 'inet');
  const ipaddr = ipv4.filter(({ address }) => address === undefined).map(spell);
  const ip6addr = permanent.filter(({ family }) => family === 'inet6').map(spell);
  const leased = addresses.find(({ family, dynamic }) => family === 'inet' && dynamic === true);
  if (addresses.some(({ family, dynamic }) => family === 'inet6' && dynamic === true)) {
    draft.note(`${link.ifname} has IPv6 addresses from a router or a DHCPv6 server, which are left out.`);
  }

  const lease = leased && { section: add('dhcp'), subnet: { address: leased.local, length: leased.prefixlen } };
  const fixed = ipaddr.length + ip6addr.length > 0 ? add('static', { ipaddr, ip6addr }) : undefined;
  const peers = ipv4
    .filter(({ address }) => address !== undefined)
    .map((each) => add('static', { ipaddr: spell(each), ptpaddr: each.address }));
  return { main: lease?.section ?? fixed ?? peers[0] ?? add('none'), fixed, lease };
}
