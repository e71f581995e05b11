/** The kernel's table of connections, over ctnetlink. */
import { familyOf, type Address } from '../../protocols/api/ip';
import { ADDRESS_FAMILY, Attributes } from './netlink/attributes';
import type { Request } from './netlink/message';
import { Requester } from './netlink/requester';

const NETLINK_NETFILTER = 12;
const NFNL_SUBSYS_CTNETLINK = 1;
const IPCTNL_MSG_CT_GET = (NFNL_SUBSYS_CTNETLINK << 8) | 1;
const IPCTNL_MSG_CT_DELETE = (NFNL_SUBSYS_CTNETLINK << 8) | 2;
const NFGENMSG_LENGTH = 4;
const CTA_TUPLE_ORIG = 1;
const CTA_TUPLE_REPLY = 2;
const CTA_STATUS = 3;
const CTA_ID = 12;
const CTA_ZONE = 18;
const CTA_TUPLE_IP = 1;
const CTA_IP_DST = { 4: 2, 6: 4 } as const;
const IPS_SRC_NAT = 1 << 4;

/** Removes the connections whose source was translated to one of these addresses. Resolves to how many went. */
export async function flushMasqueraded(addresses: readonly Address[]): Promise<number> {
  const socket = new Requester(NETLINK_NETFILTER);
  const deletions: Request[] = [];
  try {
    for (const family of new Set(addresses.map(familyOf))) {
      const header = [ADDRESS_FAMILY[family], 0, 0, 0] as const;
      for (const body of await socket.dump({ type: IPCTNL_MSG_CT_GET, write: (out) => out.octets(...header) })) {
        const entry = new Attributes(body, NFGENMSG_LENGTH);
        const isTranslated = ((entry.sized(CTA_STATUS, 4)?.readUInt32BE() ?? 0) & IPS_SRC_NAT) !== 0;
        const source = entry.nested(CTA_TUPLE_REPLY).nested(CTA_TUPLE_IP).address(CTA_IP_DST[family], family);
        const tuple = entry.bytes(CTA_TUPLE_ORIG);
        // A deletion without a tuple would empty the whole table.
        if (!isTranslated || tuple === undefined || !addresses.includes(source ?? '')) continue;
        deletions.push({
          type: IPCTNL_MSG_CT_DELETE,
          write: (out) =>
            out
              .octets(...header)
              .nest(CTA_TUPLE_ORIG, () => out.raw(tuple))
              .bytes(CTA_ZONE, entry.bytes(CTA_ZONE))
              .bytes(CTA_ID, entry.bytes(CTA_ID)),
        });
      }
    }
    return (await socket.sendAll(deletions)).filter((refusal) => refusal === undefined).length;
  } finally {
    socket.close();
  }
}
