/** Looks at our table over netlink, which is far quicker than nft and reads no set's elements. */
import { Attributes } from '../../kernel/netlink/attributes';
import { Requester } from '../../kernel/netlink/requester';
import { NetlinkSocket } from '../../kernel/netlink/socket';
import { TABLE_NAME } from './syntax';

const NETLINK_NETFILTER = 12;
const NFNLGRP_NFTABLES = 7;
const NFNL_SUBSYS_NFTABLES = 10;
const NFPROTO_INET = 1;
const NFGENMSG_BYTES = 4;
const NFT_MSG_GET = { TABLE: 1, CHAIN: 4, RULE: 7, SET: 10, OBJ: 19, FLOWTABLE: 23 } as const;
/** In each kind of message, the first attribute is the table's name. */
const NFTA_TABLE = 1;
const [NFTA_TABLE_FLAGS, NFTA_TABLE_HANDLE, NFTA_TABLE_USERDATA] = [2, 4, 6];
const [NFTA_CHAIN_NAME, NFTA_CHAIN_POLICY] = [3, 5];
const [NFTA_RULE_CHAIN, NFTA_RULE_HANDLE] = [2, 3];
const [NFTA_SET_NAME, NFTA_SET_USERDATA] = [2, 13];
const [NFTA_OBJ_NAME, NFTA_FLOWTABLE_NAME] = [2, 2];

export interface LoadedTable {
  /** What {@link stamp} has put in its comment. */
  readonly digest: string | undefined;
  /** By name: the digests of those that we made. */
  readonly sets: ReadonlyMap<string, string>;
  readonly objects: readonly string[];
  readonly flowtables: readonly string[];
  /** By chain: a word for its policy and for each of its rules, which changes if that is replaced. */
  readonly chains: ReadonlyMap<string, readonly string[]>;
}

export interface Tables {
  readonly ours: LoadedTable | undefined;
  readonly hasFw4: boolean;
}

/** For a comment. The kernel keeps it with the object, so it is true whatever became of the daemon. */
export function stamp(digest: string): string {
  return `[netifd ${digest}]`;
}

function digestIn(attributes: Attributes, type: number): string | undefined {
  return /\[netifd (\w+)\]\0/.exec(attributes.bytes(type)?.toString('latin1') ?? '')?.[1];
}

function wordOf(attributes: Attributes, ...types: number[]): string {
  return types.map((type) => attributes.bytes(type)?.toString('hex')).join();
}

async function readOurs(table: Attributes, list: (kind: number) => Promise<Attributes[]>): Promise<LoadedTable> {
  const ours = async (kind: number): Promise<Attributes[]> =>
    (await list(kind)).filter((each) => each.text(NFTA_TABLE) === TABLE_NAME);
  const identity = wordOf(table, NFTA_TABLE_HANDLE, NFTA_TABLE_FLAGS);
  const [chains, sets] = [new Map<string, string[]>(), new Map<string, string>()];
  for (const chain of await ours(NFT_MSG_GET.CHAIN)) {
    const name = chain.text(NFTA_CHAIN_NAME) ?? '';
    chains.set(name, [`${identity} ${wordOf(chain, NFTA_CHAIN_POLICY)}`]);
  }
  for (const rule of await ours(NFT_MSG_GET.RULE))
    chains.get(rule.text(NFTA_RULE_CHAIN) ?? '')?.push(wordOf(rule, NFTA_RULE_HANDLE));
  for (const set of await ours(NFT_MSG_GET.SET)) {
    const digest = digestIn(set, NFTA_SET_USERDATA);
    if (digest !== undefined) sets.set(set.text(NFTA_SET_NAME) ?? '', digest);
  }
  const objects = (await ours(NFT_MSG_GET.OBJ)).map((each) => each.text(NFTA_OBJ_NAME) ?? '');
  // A kernel without flowtables may refuse to list them.
  const flowtables = (await ours(NFT_MSG_GET.FLOWTABLE).catch(() => [])).map(
    (each) => each.text(NFTA_FLOWTABLE_NAME) ?? '',
  );
  return { digest: digestIn(table, NFTA_TABLE_USERDATA), chains, sets, objects, flowtables };
}

/** Throws a `Refusal` with the code EPERM for a caller without CAP_NET_ADMIN. */
export async function inspect(): Promise<Tables> {
  const requester = new Requester(NETLINK_NETFILTER);
  const list = async (kind: number): Promise<Attributes[]> => {
    const type = (NFNL_SUBSYS_NFTABLES << 8) | kind;
    const bodies = await requester.dump({ type, write: (out) => out.octets(NFPROTO_INET, 0, 0, 0) });
    return bodies.map((body) => new Attributes(body, NFGENMSG_BYTES));
  };
  try {
    const tables = await list(NFT_MSG_GET.TABLE);
    const named = (name: string): Attributes | undefined => tables.find((table) => table.text(NFTA_TABLE) === name);
    const table = named(TABLE_NAME);
    return { ours: table && (await readOurs(table, list)), hasFw4: named('fw4') !== undefined };
  } finally {
    requester.close();
  }
}

/** Calls `onChange` whenever any table changes, until the socket is closed. */
export function watchTables(onChange: () => void): Pick<NetlinkSocket, 'close'> {
  const socket = new NetlinkSocket(NETLINK_NETFILTER, onChange);
  socket.join(NFNLGRP_NFTABLES);
  return socket;
}
