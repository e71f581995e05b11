/** How a bridge treats one of its ports. */
import type { PortSettings } from '../link';
import { getLink } from '../link-messages';
import { Attributes } from '../netlink/attributes';
import { AF_BRIDGE, IFINFOMSG_LENGTH, IFLA_LINKINFO } from '../netlink/rtnetlink';
import { setLink, type LinkSetting } from './descriptor';

const IFLA_PROTINFO = 12;
const IFLA_INFO_SLAVE_KIND = 4;
const IFLA_INFO_SLAVE_DATA = 5;
const IFLA_BRPORT_FAST_LEAVE = 7;
const IFLA_BRPORT_LEARNING = 8;
const IFLA_BRPORT_UNICAST_FLOOD = 9;
const IFLA_BRPORT_MULTICAST_ROUTER = 25;
const IFLA_BRPORT_MCAST_TO_UCAST = 28;
const IFLA_BRPORT_BCAST_FLOOD = 30;
const IFLA_BRPORT_ISOLATED = 33;

type Name = keyof PortSettings;

/** The attribute of each option, and what a new port has. */
const OPTIONS: Readonly<Record<Name, { readonly attribute: number; readonly initial: number | boolean }>> = {
  learning: { attribute: IFLA_BRPORT_LEARNING, initial: true },
  unicastFlood: { attribute: IFLA_BRPORT_UNICAST_FLOOD, initial: true },
  broadcastFlood: { attribute: IFLA_BRPORT_BCAST_FLOOD, initial: true },
  isolated: { attribute: IFLA_BRPORT_ISOLATED, initial: false },
  multicastToUnicast: { attribute: IFLA_BRPORT_MCAST_TO_UCAST, initial: false },
  multicastFastLeave: { attribute: IFLA_BRPORT_FAST_LEAVE, initial: false },
  multicastRouter: { attribute: IFLA_BRPORT_MULTICAST_ROUTER, initial: 1 },
};
const NAMES = Object.keys(OPTIONS) as Name[];

function collect(valueOf: (name: Name) => number | boolean | undefined): PortSettings {
  return Object.fromEntries(NAMES.map((name) => [name, valueOf(name)] as const).filter(([, v]) => v !== undefined));
}

export const port: LinkSetting<PortSettings> = {
  needsMaster: true,
  async fetch({ index }, { route }) {
    const [body = Buffer.alloc(0)] = await route.ask(getLink(index));
    const info = new Attributes(body, IFINFOMSG_LENGTH).nested(IFLA_LINKINFO);
    if (info.text(IFLA_INFO_SLAVE_KIND) !== 'bridge') return undefined;
    const data = info.nested(IFLA_INFO_SLAVE_DATA);
    return collect((name) => {
      const value = data.u8(OPTIONS[name].attribute);
      return value !== undefined && typeof OPTIONS[name].initial === 'boolean' ? value !== 0 : value;
    });
  },
  parts: {
    none: {},
    select: (actual, wanted, applied) =>
      collect((name) => {
        const isLeftOver = applied[name] !== undefined && actual[name] !== OPTIONS[name].initial;
        return wanted[name] !== undefined || isLeftOver ? actual[name] : undefined;
      }),
  },
  /** An option that only `from` has goes back to what a new port has. */
  write({ index }, from, to) {
    const names = NAMES.filter((name) => (to[name] ?? from?.[name]) !== undefined);
    return setLink(
      index,
      (out) =>
        out.nest(IFLA_PROTINFO, () => {
          for (const name of names) out.u8(OPTIONS[name].attribute, to[name] ?? OPTIONS[name].initial);
        }),
      AF_BRIDGE,
    );
  },
  describe: (value) =>
    Object.entries(value)
      .map((entry) => entry.join(' '))
      .join(', ') || 'port defaults',
};
