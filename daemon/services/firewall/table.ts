/** Looks at our table over netlink, which is far quicker than nft and reads no set's elements. */
import { Timer } from '../../../protocols/api/timer';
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
const [NFT_MSG_NEWSETELEM, NFT_MSG_DELSETELEM, NFT_MSG_NEWGEN] = [12, 14, 15];
const ROUTINE_NEWS = [NFT_MSG_NEWSETELEM, NFT_MSG_DELSETELEM, NFT_MSG_NEWGEN];
/** For the rest of another program's transaction to be reported. */
const SETTLE_SECONDS = 0.01;
/** In each kind of message, the first attribute is the table's name. */
const NFTA_TABLE = 1;
const [NFTA_TABLE_FLAGS, NFTA_TABLE_HANDLE, NFTA_TABLE_USERDATA] = [2, 4, 6];
const NFT_TABLE_F_DORMANT = 1;
const NF_DROP = 0;
const [NFTA_CHAIN_NAME, NFTA_CHAIN_POLICY] = [3, 5];
const [NFTA_RULE_CHAIN, NFTA_RULE_HANDLE, NFTA_RULE_EXPRESSIONS, NFTA_RULE_USERDATA] = [2, 3, 4, 7];
const [NFTA_EXPR_NAME, NFTA_EXPR_DATA, NFTA_COUNTER_BYTES, NFTA_COUNTER_PACKETS] = [1, 2, 1, 2];
const NFTNL_UDATA_RULE_COMMENT = 0;
const [NFTA_SET_NAME, NFTA_SET_USERDATA, NFTA_SET_ELEM_LIST_SET] = [2, 13, 2];
const [NFTA_OBJ_NAME, NFTA_FLOWTABLE_NAME] = [2, 2];

export interface LoadedTable {
  /** What {@link stamp} has put in its comment. */
  readonly digest: string | undefined;
  /** By name: the digests of those that we made. */
  readonly sets: ReadonlyMap<string, string>;
  readonly objects: readonly string[];
  readonly flowtables: readonly string[];
  /** No packet reaches its chains. */
  readonly isDormant: boolean;
  /** The chains whose policy is `drop`. */
  readonly dropping: ReadonlySet<string>;
  /** By chain: a word for its policy and for each of its rules, which changes if that is replaced. */
  readonly chains: ReadonlyMap<string, readonly string[]>;
}

export interface Tables {
  readonly ours: LoadedTable | undefined;
  readonly hasFw4: boolean;
}

export type Hits = Readonly<{ name: string; packets: number; bytes: number }>;

type Lister = (kind: number, table: string) => Promise<Attributes[]>;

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

async function readOurs(table: Attributes, list: Lister): Promise<LoadedTable> {
  const ours = (kind: number): Promise<Attributes[]> => list(kind, TABLE_NAME);
  const identity = wordOf(table, NFTA_TABLE_HANDLE, NFTA_TABLE_FLAGS);
  const [chains, sets] = [new Map<string, string[]>(), new Map<string, string>()];
  const isDormant = ((table.sized(NFTA_TABLE_FLAGS, 4)?.readUInt32BE() ?? 0) & NFT_TABLE_F_DORMANT) !== 0;
  const dropping = new Set<string>();
  for (const chain of await ours(NFT_MSG_GET.CHAIN)) {
    const name = chain.text(NFTA_CHAIN_NAME) ?? '';
    chains.set(name, [`${identity} ${wordOf(chain, NFTA_CHAIN_POLICY)}`]);
    if (chain.sized(NFTA_CHAIN_POLICY, 4)?.readUInt32BE() === NF_DROP) dropping.add(name);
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
  return { digest: digestIn(table, NFTA_TABLE_USERDATA), chains, sets, objects, flowtables, isDormant, dropping };
}

/** Throws a `Refusal` with the code EPERM for a caller without CAP_NET_ADMIN. */
async function withLists<T>(use: (list: Lister) => Promise<T>): Promise<T> {
  const requester = new Requester(NETLINK_NETFILTER);
  try {
    return await use(async (kind, table) => {
      const type = (NFNL_SUBSYS_NFTABLES << 8) | kind;
      const bodies = await requester.dump({ type, write: (out) => out.octets(NFPROTO_INET, 0, 0, 0) });
      return bodies
        .map((body) => new Attributes(body, NFGENMSG_BYTES))
        .filter((each) => each.text(NFTA_TABLE) === table);
    });
  } finally {
    requester.close();
  }
}

export function inspect(): Promise<Tables> {
  return withLists(async (list) => {
    const [table] = await list(NFT_MSG_GET.TABLE, TABLE_NAME);
    return { ours: table && (await readOurs(table, list)), hasFw4: (await list(NFT_MSG_GET.TABLE, 'fw4')).length > 0 };
  });
}

/** Of each rule that has a counter and a comment. */
export async function readCounters(): Promise<Hits[]> {
  return (await withLists((list) => list(NFT_MSG_GET.RULE, TABLE_NAME))).flatMap((rule) => {
    // A type, a length and text that ends in a zero.
    const data = rule.bytes(NFTA_RULE_USERDATA);
    const expressions = rule
      .nested(NFTA_RULE_EXPRESSIONS)
      .items()
      .map((item) => new Attributes(item));
    const counter = expressions.find((each) => each.text(NFTA_EXPR_NAME) === 'counter')?.nested(NFTA_EXPR_DATA);
    if (counter === undefined || data?.[0] !== NFTNL_UDATA_RULE_COMMENT) return [];
    const count = (type: number): number => Number(counter.sized(type, 8)?.readBigUInt64BE() ?? 0);
    const name = data.toString('utf8', 2, 1 + (data[1] ?? 0));
    return { name, packets: count(NFTA_COUNTER_PACKETS), bytes: count(NFTA_COUNTER_BYTES) };
  });
}

/**
 * Calls `onChange` soon after any table has changed in more than the elements of a set, and `onDeletion` with each of
 * our sets that loses an element. Returns what ends that.
 */
export function watchTables(onChange: () => void, onDeletion: (set: string) => void): () => void {
  let [matters, dropped] = [false, 0];
  const settling = new Timer(() => {
    const lost = socket.queue().dropped - dropped;
    if (matters || lost > 0) onChange();
    [matters, dropped] = [false, dropped + lost];
  });
  const socket = new NetlinkSocket(NETLINK_NETFILTER, ({ type, body }) => {
    if ((type & 0xff) === NFT_MSG_DELSETELEM) {
      const deletion = new Attributes(body, NFGENMSG_BYTES);
      if (deletion.text(NFTA_TABLE) === TABLE_NAME) onDeletion(deletion.text(NFTA_SET_ELEM_LIST_SET) ?? '');
    }
    matters ||= !ROUTINE_NEWS.includes(type & 0xff);
    if (!settling.isSet) settling.set(SETTLE_SECONDS);
  });
  socket.join(NFNLGRP_NFTABLES);
  return () => {
    settling.clear();
    socket.close();
  };
}
