/** Ends the supervised commands whose folders were deleted while no daemon ran. Only /proc still knows of them. */
import { readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readText } from '../../protocols/api/files';
import { childrenOf, isRunning, parseStatLine, signalGroup, signalProcess, statLine } from './processes';
import type { ProcessIdentity } from './processes';

const POLL_MS = 20;

function isStrayKeeper(pid: number, folder: string): boolean {
  try {
    const cwd = readlinkSync(`/proc/${pid}/cwd`);
    if (!cwd.startsWith(`${folder}/`) || !cwd.endsWith('/command (deleted)')) return false;
    // A daemon in a container or a sandbox has another folder at the same path.
    if (readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync('/proc/self/ns/net')) return false;
    return readText(`/proc/${pid}/cmdline`)?.includes('/keeper.sh\0') === true;
  } catch {
    // The process has just exited, or is not ours to look at.
    return false;
  }
}

function identify(pid: number): ProcessIdentity | [] {
  return parseStatLine(statLine(pid)) ?? [];
}

/** Sends SIGTERM, and SIGKILL to what is left at the deadline. */
export async function endStrays(runDirectory: string, deadline: AbortSignal): Promise<void> {
  const folder = realpathSync(runDirectory);
  const pids = readdirSync('/proc').map(Number);
  const keepers = pids.filter((pid) => pid > 1 && isStrayKeeper(pid, folder));
  const processes = [...keepers, ...keepers.flatMap(childrenOf)].flatMap(identify);
  // A keeper and its relay outlive the signal, and end with their command.
  for (const each of processes) signalProcess(each, 'SIGTERM');
  while (processes.some(isRunning) && !deadline.aborted) await sleep(POLL_MS);
  for (const each of processes) signalGroup(each, 'SIGKILL');
}
