/** `netifd firewall`. It asks the kernel, so it shows what is in force, with or without a daemon. */
import { spawnSync } from 'node:child_process';
import { CommandError, parseArguments } from '../../../ipc/commands/cli';
import { printResult } from '../../../ipc/commands/format';
import { isJsonArray, isJsonObject, type Json, type JsonObject } from '../../../protocols/api/json';
import { Refusal } from '../../kernel/refusal';
import { findNft, NFT_IS_MISSING } from '../../services/firewall/nft';
import { TABLE } from '../../services/firewall/syntax';
import { inspect } from '../../services/firewall/table';
import { layOutTable } from './table';

const USAGE = `Usage: netifd firewall [--counters] [--json]
Prints the firewall's rules as the kernel has them.

  --counters  show how many packets each rule, forwarding, redirect and nat section has matched
  --json      print the result as JSON
`;

const OPTIONS = { counters: { type: 'boolean' }, json: { type: 'boolean' } } as const;

type Hits = Readonly<{ name: string; packets: number; bytes: number }>;

async function listTable(flags: readonly string[]): Promise<string> {
  const nft = findNft();
  if (nft === undefined) throw new CommandError(NFT_IS_MISSING);
  const { ours } = await inspect().catch((error: unknown) => {
    if (!(error instanceof Refusal && error.code === 'EPERM')) throw error;
    throw new CommandError('only root may see the firewall', 1, 'PERMISSION_DENIED');
  });
  if (ours === undefined)
    throw new CommandError("no firewall is loaded; see netifd status, and list manage 'firewall'", 1, 'NOT_FOUND');
  const { status, stdout, stderr } = spawnSync(nft, [...flags, `list table ${TABLE}`], {
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new CommandError(`nft failed: ${stderr.trim()}`);
  return stdout;
}

/** The members of this name in a list of objects, which is how nft's JSON tells kinds apart. */
function membersOf(list: Json | undefined, name: string): JsonObject[] {
  return (isJsonArray(list) ? list : [])
    .filter(isJsonObject)
    .map((each) => each[name])
    .filter(isJsonObject);
}

/** One section may be several rules, which have its name as their comment. */
function hitsIn(listing: JsonObject): Hits[] {
  const hits = new Map<string, Hits>();
  for (const { comment: name, expr } of membersOf(listing.nftables, 'rule')) {
    const [counter] = membersOf(expr, 'counter');
    if (typeof name !== 'string' || counter === undefined) continue;
    const { packets = 0, bytes = 0 } = hits.get(name) ?? {};
    hits.set(name, { name, packets: packets + Number(counter.packets), bytes: bytes + Number(counter.bytes) });
  }
  return [...hits.values()];
}

export async function firewallCommand(args: string[]): Promise<number> {
  const { counters = false, json = false } = parseArguments(args, { usage: USAGE, options: OPTIONS }).values;
  if (!counters) {
    process.stdout.write(await listTable(json ? ['--json'] : []));
    return 0;
  }
  const rules = hitsIn(JSON.parse(await listTable(['--json', '--terse'])) as JsonObject);
  const rows = rules.map(({ name, packets, bytes }) => [name, String(packets), String(bytes)]);
  printResult({ rules }, json, (_, paint) => layOutTable(['RULE', 'PACKETS', 'BYTES'], rows, paint));
  return 0;
}
