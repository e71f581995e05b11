/** `netifd firewall`. It asks the kernel, so it shows what is in force, with or without a daemon. */
import { spawnSync } from 'node:child_process';
import { CommandError, parseArguments } from '../../../ipc/commands/cli';
import { printResult } from '../../../ipc/commands/format';
import { Refusal } from '../../kernel/refusal';
import { findNft, NFT_IS_MISSING } from '../../services/firewall/nft';
import { TABLE } from '../../services/firewall/syntax';
import { inspect, readCounters, type Hits } from '../../services/firewall/table';
import { layOutTable } from './table';

const USAGE = `Usage: netifd firewall [--counters] [--json]
Prints the firewall's rules as the kernel has them.

  --counters  show how many packets each rule, forwarding, redirect and nat section has matched
  --json      print the result as JSON
`;

const OPTIONS = { counters: { type: 'boolean' }, json: { type: 'boolean' } } as const;

async function requireTable(): Promise<void> {
  const { ours } = await inspect().catch((error: unknown) => {
    if (!(error instanceof Refusal && error.code === 'EPERM')) throw error;
    throw new CommandError('only root may see the firewall', 1, 'PERMISSION_DENIED');
  });
  if (ours === undefined)
    throw new CommandError("no firewall is loaded; see netifd status, and list manage 'firewall'", 1, 'NOT_FOUND');
}

/** One section may be several rules, which have its name as their comment. */
function sumByName(rules: readonly Hits[]): Hits[] {
  const sums = new Map<string, Hits>();
  for (const { name, packets, bytes } of rules) {
    const sum = sums.get(name) ?? { packets: 0, bytes: 0 };
    sums.set(name, { name, packets: sum.packets + packets, bytes: sum.bytes + bytes });
  }
  return [...sums.values()];
}

export async function firewallCommand(args: string[]): Promise<number> {
  const { counters = false, json = false } = parseArguments(args, { usage: USAGE, options: OPTIONS }).values;
  await requireTable();
  if (counters) {
    const rules = sumByName(await readCounters());
    const rows = rules.map(({ name, packets, bytes }) => [name, String(packets), String(bytes)]);
    printResult({ rules }, json, (_, paint) => layOutTable(['RULE', 'PACKETS', 'BYTES'], rows, paint));
    return 0;
  }
  const nft = findNft();
  if (nft === undefined) throw new CommandError(NFT_IS_MISSING);
  return spawnSync(nft, [...(json ? ['--json'] : []), `list table ${TABLE}`], { stdio: 'inherit' }).status ?? 1;
}
