/** Wireless links, over nl80211. */
import { Attributes, type Writer } from './netlink/attributes';
import { findFamily, GENL_HDRLEN, genericRequest } from './netlink/generic';
import { Requester } from './netlink/requester';
import { NETLINK_GENERIC } from './netlink/socket';

const NL80211_CMD_GET_INTERFACE = 5;
const NL80211_CMD_SET_INTERFACE = 6;
const NL80211_CMD_NEW_INTERFACE = 7;
const NL80211_CMD_DEL_INTERFACE = 8;
const NL80211_CMD_GET_STATION = 17;
const NL80211_CMD_GET_SCAN = 32;
const NL80211_ATTR_WIPHY = 1;
const NL80211_ATTR_IFINDEX = 3;
const NL80211_ATTR_IFNAME = 4;
const NL80211_ATTR_IFTYPE = 5;
const NL80211_ATTR_MAC = 6;
const NL80211_ATTR_STA_INFO = 21;
const NL80211_ATTR_WIPHY_FREQ = 38;
const NL80211_ATTR_BSS = 47;
const NL80211_ATTR_SSID = 52;
const NL80211_ATTR_4ADDR = 83;
const NL80211_IFTYPE_STATION = 2;
const NL80211_STA_INFO_SIGNAL = 7;
const NL80211_STA_INFO_TX_BITRATE = 8;
const NL80211_RATE_INFO_BITRATE32 = 5;
const NL80211_BSS_BSSID = 1;
const NL80211_BSS_CAPABILITY = 5;
const NL80211_BSS_INFORMATION_ELEMENTS = 6;

export interface WirelessLink {
  readonly index: number;
  readonly name: string;
  /** The index of its radio. */
  readonly phy: number;
  readonly mac: string | undefined;
  readonly isStation: boolean;
  readonly fourAddress: boolean;
  /** These two only while it is associated. The frequency is in MHz. */
  readonly ssid: Buffer | undefined;
  readonly frequency: number | undefined;
}

/** The access point that a station is associated with. */
export interface Peer {
  readonly bssid: string | undefined;
  /** In dBm. */
  readonly signal: number | undefined;
  /** For sending, in kbit/s. */
  readonly bitrate: number | undefined;
}

/** An access point that a scan has found, as it describes itself. */
export interface Bss {
  readonly bssid: string | undefined;
  readonly capability: number;
  readonly elements: Buffer;
}

function wirelessLinkOf(reply: Attributes): WirelessLink | [] {
  const [index, name] = [reply.u32(NL80211_ATTR_IFINDEX), reply.text(NL80211_ATTR_IFNAME)];
  // A P2P device has no link.
  if (index === undefined || name === undefined) return [];
  return {
    index,
    name,
    phy: reply.u32(NL80211_ATTR_WIPHY) ?? -1,
    mac: reply.mac(NL80211_ATTR_MAC),
    isStation: reply.u32(NL80211_ATTR_IFTYPE) === NL80211_IFTYPE_STATION,
    fourAddress: reply.u8(NL80211_ATTR_4ADDR) === 1,
    ssid: reply.bytes(NL80211_ATTR_SSID),
    frequency: reply.u32(NL80211_ATTR_WIPHY_FREQ),
  };
}

/** Each method throws a `Refusal` if the kernel says no. */
export class Nl80211 {
  private socket: Requester | undefined;

  async links(): Promise<WirelessLink[]> {
    return (await this.send('dump', NL80211_CMD_GET_INTERFACE, () => undefined)).flatMap(wirelessLinkOf);
  }

  async addStation(phy: number, name: string, mac: string | undefined): Promise<WirelessLink | undefined> {
    const replies = await this.send('ask', NL80211_CMD_NEW_INTERFACE, (out) =>
      out
        .u32(NL80211_ATTR_WIPHY, phy)
        .text(NL80211_ATTR_IFNAME, name)
        .u32(NL80211_ATTR_IFTYPE, NL80211_IFTYPE_STATION)
        .mac(NL80211_ATTR_MAC, mac),
    );
    return replies.flatMap(wirelessLinkOf)[0];
  }

  async remove(index: number): Promise<void> {
    await this.send('ask', NL80211_CMD_DEL_INTERFACE, (out) => out.u32(NL80211_ATTR_IFINDEX, index));
  }

  async setFourAddress(index: number, on: boolean): Promise<void> {
    await this.send('ask', NL80211_CMD_SET_INTERFACE, (out) =>
      out.u32(NL80211_ATTR_IFINDEX, index).u8(NL80211_ATTR_4ADDR, on),
    );
  }

  async peerOf(index: number): Promise<Peer | undefined> {
    const [reply] = await this.send('dump', NL80211_CMD_GET_STATION, (out) => out.u32(NL80211_ATTR_IFINDEX, index));
    if (reply === undefined) return undefined;
    const info = reply.nested(NL80211_ATTR_STA_INFO);
    const rate = info.nested(NL80211_STA_INFO_TX_BITRATE).u32(NL80211_RATE_INFO_BITRATE32);
    return {
      bssid: reply.mac(NL80211_ATTR_MAC),
      signal: info.sized(NL80211_STA_INFO_SIGNAL, 1)?.readInt8(),
      bitrate: rate && rate * 100,
    };
  }

  /** What the scans of the last half minute have found. It starts none. */
  async scanResults(index: number): Promise<Bss[]> {
    const replies = await this.send('dump', NL80211_CMD_GET_SCAN, (out) => out.u32(NL80211_ATTR_IFINDEX, index));
    return replies
      .map((reply) => reply.nested(NL80211_ATTR_BSS))
      .map((bss) => ({
        bssid: bss.mac(NL80211_BSS_BSSID),
        capability: bss.u16(NL80211_BSS_CAPABILITY) ?? 0,
        elements: bss.bytes(NL80211_BSS_INFORMATION_ELEMENTS) ?? Buffer.alloc(0),
      }));
  }

  close(): void {
    this.socket?.close();
    this.socket = undefined;
  }

  private async send(how: 'ask' | 'dump', command: number, fill: (out: Writer) => unknown): Promise<Attributes[]> {
    const socket = (this.socket ??= new Requester(NETLINK_GENERIC));
    const bodies = await socket[how](genericRequest(await findFamily(socket, 'nl80211'), command, fill));
    return bodies.map((body) => new Attributes(body, GENL_HDRLEN));
  }
}
