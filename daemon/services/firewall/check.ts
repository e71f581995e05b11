/** What only this machine can tell of a firewall: whether nft and the kernel take it, and whom else it concerns. */
import { messageOf } from '../../../protocols/api/errors';
import { readText } from '../../../protocols/api/files';
import type { ProblemList } from '../../config/problems';
import { Refusal } from '../../kernel/refusal';
import type { Situation } from '../managed-file';
import { compile } from './compile';
import { forwardedFamilies } from './forwarding';
import type { Firewall, IpSet } from './model';
import { networksOf } from './networks';
import { findNft, locate, NFT_IS_MISSING, runNft } from './nft';
import { scriptFor } from './script';
import { inspect, type Tables } from './table';
import { currentTimeZones } from './times';
import { resolveZone } from './zones';

export const FW4_IS_LOADED = 'firewall4 is loaded, and two firewalls would overrule each other; run fw4 stop';

/** The bridges of programs that forward for their guests. */
const GUEST_BRIDGES: Readonly<Record<string, RegExp>> = {
  Docker: /^(docker\d+|docker_gwbridge|br-[\da-f]{12})$/,
  libvirt: /^virbr\d+$/,
  Podman: /^(cni-)?podman\d+$/,
  LXC: /^(lxc|lxd|incus)br\d+$/,
};

function adviseOnGuests(firewall: Firewall, problems: ProblemList): void {
  const { defaults, zones, expected } = firewall;
  // Unlike /sys, this follows the caller's network namespace.
  const present =
    readText('/proc/net/dev')
      ?.match(/^\s*[^\s:]+(?=:)/gm)
      ?.map((name) => name.trim()) ?? [];
  const zoned = zones.flatMap((zone) => resolveZone(zone, expected).devices).filter(({ negated }) => !negated);
  const isInZone = (name: string): boolean =>
    zoned.some(({ value }) => (value.wildcard ? name.startsWith(value.name) : name === value.name));
  const line = defaults.source?.line ?? 0;
  const refused = [
    ...(defaults.forward === 'ACCEPT' ? [] : ['reach other networks nor be reached from them']),
    ...(defaults.input === 'ACCEPT' ? [] : ["use this machine's DHCP, DNS and other services"]),
  ];
  for (const [owner, pattern] of Object.entries(GUEST_BRIDGES)) {
    const bridges = present.filter((name) => pattern.test(name));
    const [first, ...others] = bridges.filter((name) => !isInZone(name));
    if (first !== undefined && refused.length > 0) {
      const subject = `${owner}'s ${[first, ...others].join(', ')} ${others.length === 0 ? 'is' : 'are'} in no zone`;
      const message = `${subject}, so whatever ${owner}'s own rules accept, its guests cannot ${refused.join(', nor ')}`;
      problems.warning(line, message, `give it a zone with list device '${first}', and a forwarding`);
    }
    if (owner === 'Docker' && bridges.length > 0 && forwardedFamilies(firewall).length > 0)
      problems.warning(
        line,
        'Docker may drop what this file forwards, in a chain of its own',
        'set ip-forward-no-drop in its daemon.json',
      );
  }
}

/** We have checked the entries ourselves. Only the kernel can tell whether ranges with further fields overlap. */
function withoutEntries(set: IpSet): IpSet {
  return set.fields.length > 1 && set.fields.some(({ type }) => type === 'net') ? set : { ...set, elements: '' };
}

export async function checkFirewall(
  { settings, interfaces }: Situation<Firewall>,
  problems: ProblemList,
): Promise<void> {
  adviseOnGuests(settings, problems);
  const nft = findNft();
  if (nft === undefined) return void problems.error(0, NFT_IS_MISSING);
  let tables: Tables;
  try {
    tables = await inspect();
  } catch (error) {
    // Without privileges, nft could not ask the kernel either.
    if (!(error instanceof Refusal && error.code === 'EPERM'))
      problems.error(0, `cannot use nftables: ${messageOf(error)}`);
    return;
  }
  if (tables.hasFw4) return void problems.error(0, FW4_IS_LOADED);
  const running = [...networksOf(interfaces)].filter(([, { addresses }]) => addresses.length > 0);
  const networks = new Map([...settings.expected, ...running]);
  const ruleset = compile(
    { ...settings, sets: settings.sets.map(withoutEntries) },
    { networks, ...currentTimeZones() },
  );
  // A script that spares the loaded sets also spares nft from reading them.
  const nftError = await runNft(nft, scriptFor(ruleset, tables.ours), 'check');
  if (nftError !== undefined) problems.error(...locate(nftError));
}
