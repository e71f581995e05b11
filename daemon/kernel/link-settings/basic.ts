/** The settings that every `RTM_NEWLINK` tells, and that the mirror therefore has. */
import type { LinkReference } from '../link';
import type { Request } from '../netlink/message';
import type { Step } from '../netlink/requester';
import { IFF_MULTICAST, IFF_PROMISC, IFF_UP, IFLA_ADDRESS, IFLA_MASTER, IFLA_MTU } from '../netlink/rtnetlink';
import { IFLA_IFNAME, IFLA_TXQLEN, RTM_SETLINK, writeLinkHeader } from '../netlink/rtnetlink';
import { setLink, type LinkSetting, type WriteContext } from './descriptor';

function setFlag(index: number, mask: number, on: boolean): Request {
  return { type: RTM_SETLINK, write: (out) => writeLinkHeader(out, index, { flags: on ? mask : 0, mask }) };
}

function flag(name: 'up' | 'promiscuous' | 'multicast', mask: number): LinkSetting<boolean> {
  return {
    read: (link) => link[name],
    write: ({ index }, _from, to) => setFlag(index, mask, to),
    describe: (value) => `${name} ${value}`,
    simulate: (value) => ({ [name]: value }),
  };
}

function number(name: 'mtu' | 'txQueueLength', attribute: number): LinkSetting<number> {
  return {
    read: (link) => link[name],
    write: ({ index }, _from, to) => setLink(index, (out) => out.u32(attribute, to)),
    describe: (value) => `${name} ${value}`,
    simulate: (value) => ({ [name]: value }),
  };
}

async function whileDown(index: number, request: Request, { mirror, sockets }: WriteContext): Promise<void> {
  const wasUp = mirror.linkAt(index)?.up === true;
  const requests = [setFlag(index, IFF_UP, false), request, setFlag(index, IFF_UP, wasUp)];
  const [, refusal] = await sockets.route.sendAll(wasUp ? requests : requests.slice(0, -1));
  if (refusal !== undefined) throw refusal;
}

/** Many drivers take a new address only while they are down, and before Linux 6.2 all links a new name. */
function downIfBusy(index: number, request: Request, context: WriteContext): Step {
  return async () => {
    const [refusal] = await context.sockets.route.sendAll([request]);
    if (refusal?.code === 'EBUSY') await whileDown(index, request, context);
    else if (refusal !== undefined) throw refusal;
  };
}

export function rename({ index }: LinkReference, name: string, context: WriteContext): Step {
  const request = setLink(index, (out) => out.text(IFLA_IFNAME, name));
  return downIfBusy(index, request, context);
}

export const mtu = number('mtu', IFLA_MTU);
export const txQueueLength = number('txQueueLength', IFLA_TXQLEN);
export const promiscuous = flag('promiscuous', IFF_PROMISC);
export const multicast = flag('multicast', IFF_MULTICAST);

export const up: LinkSetting<boolean> = {
  ...flag('up', IFF_UP),
  describe: (value) => (value ? 'up' : 'down'),
  // A dry run supposes that the cable is in.
  simulate: (value) => ({ up: value, carrier: value }),
};

export const mac: LinkSetting<string> = {
  read: (link) => link.mac,
  write({ index }, _from, to, context) {
    const request = setLink(index, (out) => out.mac(IFLA_ADDRESS, to));
    return downIfBusy(index, request, context);
  },
  describe: (value) => `mac ${value}`,
  simulate: (value) => ({ mac: value }),
};

export const master: LinkSetting<string> = {
  read: (link, { mirror }) => mirror.linkAt(link.masterIndex)?.name ?? '',
  write({ index }, _from, to, context) {
    const owner = context.mirror.link(to);
    const request = setLink(index, (out) => out.u32(IFLA_MASTER, owner?.index ?? 0));
    // A bond takes only a port that is down.
    return owner?.kind === 'bond' ? () => whileDown(index, request, context) : request;
  },
  describe: (value) => (value === '' ? 'nomaster' : `master ${value}`),
  simulate: (value, mirror) => ({ masterIndex: mirror.link(value)?.index ?? 0 }),
};
