/** A station's link: borrowed from its radio or made there, and given back as it was. */
import { messageOf } from '../../../protocols/api/errors';
import type { Nl80211, WirelessLink } from '../../kernel/nl80211';
import type { Stored } from '../../state/schema';
import type { Phy } from './phys';

export type LinkRecord = NonNullable<Stored<'radio'>['link']>;

const LOCALLY_ADMINISTERED = 0x02;

/** Two links of one radio cannot be up with one address. */
function freeAddress({ mac }: Phy, siblings: readonly WirelessLink[]): string | undefined {
  const first = parseInt(mac, 16) | LOCALLY_ADMINISTERED;
  const variants = siblings.map(
    (_, count) => (first ^ ((count + 1) << 2)).toString(16).padStart(2, '0') + mac.slice(2),
  );
  return [mac, ...variants].find((address) => siblings.every((link) => link.mac !== address));
}

/** Without `ifname` it borrows the radio's first link that is a station, or else makes one under OpenWrt's name. */
export async function acquireLink(nl80211: Nl80211, phy: Phy, ifname: string | undefined): Promise<LinkRecord> {
  const siblings = (await nl80211.links()).filter((link) => link.phy === phy.index).sort((a, b) => a.index - b.index);
  const present = siblings.find((link) => (ifname === undefined ? link.isStation : link.name === ifname));
  if (present !== undefined) return { index: present.index, ifname, made: false, fourAddress: present.fourAddress };
  const name = ifname ?? `phy${phy.index}-sta0`;
  try {
    const made = await nl80211.addStation(phy.index, name, freeAddress(phy, siblings));
    return { index: made?.index ?? 0, ifname, made: true, fourAddress: false };
  } catch (error) {
    throw new Error(`the kernel refused to make ${name} on ${phy.name}: ${messageOf(error)}`, { cause: error });
  }
}

export async function setFourAddress(nl80211: Nl80211, { index, name }: WirelessLink, on: boolean): Promise<void> {
  try {
    await nl80211.setFourAddress(index, on);
  } catch (error) {
    throw new Error(`the driver of ${name} refused wds ${Number(on)}: ${messageOf(error)}`, { cause: error });
  }
}

export async function releaseLink(nl80211: Nl80211, { index, made, fourAddress }: LinkRecord): Promise<void> {
  const link = (await nl80211.links()).find((each) => each.index === index);
  if (link?.isStation !== true) return;
  if (made) await nl80211.remove(index);
  else if (link.fourAddress !== fourAddress) await setFourAddress(nl80211, link, fourAddress);
}
