/** `netifd leases`. It reads dnsmasq's file, so it works with or without a daemon. */
import { readFileSync } from 'node:fs';
import { CommandError, parseArguments } from '../../../ipc/commands/cli';
import { formatDuration, printResult } from '../../../ipc/commands/format';
import { messageOf } from '../../../protocols/api/errors';
import { DEFAULT_PATHS } from '../../paths';
import { leaseFileIn, parseLeases } from '../../services/dhcp/leases';
import { layOutTable, NOTHING } from './table';

const USAGE = `Usage: netifd leases [--json] [--state-dir=DIR]
Lists the addresses that this machine has leased to its clients.

  --json           print the result as JSON
  --state-dir=DIR  as the daemon was given it (${DEFAULT_PATHS.stateDirectory})
`;

const OPTIONS = {
  json: { type: 'boolean', default: false },
  'state-dir': { type: 'string', default: DEFAULT_PATHS.stateDirectory },
} as const;

function readLeaseFile(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EACCES') throw new CommandError('only root may see the leases', 1, 'PERMISSION_DENIED');
    if (code !== 'ENOENT') throw new CommandError(messageOf(error));
    throw new CommandError("no DHCP server has run; see netifd status, and list manage 'dhcp'", 1, 'NOT_FOUND');
  }
}

export function leasesCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: USAGE, options: OPTIONS });
  const time = Math.floor(Date.now() / 1000);
  const leases = parseLeases(readLeaseFile(leaseFileIn(values['state-dir'])), time);
  const rows = leases.map(({ address, hostname = NOTHING, mac, duid, expires }) => [
    address,
    hostname,
    expires === undefined ? 'never' : formatDuration(expires - time),
    mac ?? duid ?? NOTHING,
  ]);
  printResult({ leases }, values.json, (_, paint) =>
    layOutTable(['ADDRESS', 'NAME', 'EXPIRES', 'CLIENT'], rows, paint),
  );
  return Promise.resolve(0);
}
