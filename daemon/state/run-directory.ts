import {
  chmodSync,
  constants,
  existsSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { CommandError } from '../../ipc/commands/cli';
import { adoptCommand } from '../../proto-shell/process/supervisor';
import { messageOf } from '../../protocols/api/errors';
import { readText } from '../../protocols/api/files';
import { tryLock } from '../kernel/syscalls';

const ORPHAN_PATIENCE_MS = 2000;

/** Makes the folder and takes the lock that only one daemon can have. It lasts as long as the process. */
export function claimRunDirectory(folder: string): void {
  const lockFile = join(folder, 'lock');
  const pidFile = join(folder, 'pid');
  let isFirst: boolean;
  try {
    if (mkdirSync(folder, { recursive: true }) !== undefined) chmodSync(folder, 0o755);
    // Whoever can open a file can lock it, so the lock is not on the file that all may read.
    isFirst = tryLock(openSync(lockFile, constants.O_RDWR | constants.O_CREAT, 0o600));
  } catch (error) {
    const denied = (error as NodeJS.ErrnoException).code === 'EACCES';
    const hint = denied ? '; the daemon needs root, and netifd sandbox does not' : '';
    throw new CommandError(`cannot use ${folder}: ${messageOf(error)}${hint}`);
  }
  if (!isFirst) throw new CommandError(`already running, as process ${readText(pidFile)?.trim() ?? 'unknown'}`);
  try {
    const descriptor = openSync(pidFile, constants.O_WRONLY | constants.O_CREAT, 0o644);
    ftruncateSync(descriptor, writeSync(descriptor, `${process.pid}\n`));
  } catch {
    // The file is only a courtesy, and a full disk must not keep the network down.
  }
}

/** Ends the commands of the sessions that the journal does not know, so that none runs twice. */
export async function clearOrphans(sessions: string, isKnown: (name: string) => boolean): Promise<void> {
  const orphans = existsSync(sessions) ? readdirSync(sessions).filter((name) => !isKnown(name)) : [];
  await Promise.all(
    orphans.map(async (name) => {
      const folder = join(sessions, name);
      const command = adoptCommand(folder, { output: () => undefined, exit: () => undefined });
      await command?.stop(AbortSignal.timeout(ORPHAN_PATIENCE_MS));
      rmSync(folder, { recursive: true, force: true });
    }),
  );
}
