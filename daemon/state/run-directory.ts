/** The folder in /run: the lock that only one daemon can have, and recovery when the folder is deleted or full. */
import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { CommandError } from '../../ipc/commands/cli';
import { endStrays } from '../../proto-shell/process/strays';
import { adoptCommand } from '../../proto-shell/process/supervisor';
import { removeSessionFolder } from '../../proto-shell/session-folder';
import { messageOf } from '../../protocols/api/errors';
import { readText } from '../../protocols/api/files';
import { tryLock } from '../kernel/syscalls';

const ORPHAN_TIMEOUT_MS = 2000;
/** Lets an `rm -r` finish, which would fail if files came back under it. */
const RESTORE_DELAY_MS = 200;
const RESTORE_RETRY_MS = 5000;
/** Room for the files of a few sessions. */
const RESERVE_BYTES = 128 * 1024;

export interface RunDirectoryListener {
  /** Files were deleted, and the folder is there to write them again. */
  restored(): void;
  warn(message: string): void;
}

export class RunDirectory {
  readonly stateFile: string;
  readonly sessions: string;
  private lock: number;
  private watcher: fs.FSWatcher | undefined;
  private timer: NodeJS.Timeout | undefined;
  private lastError: string | undefined;

  /** Makes the folder and takes its lock, which lasts as long as the process. */
  constructor(private readonly folder: string) {
    this.stateFile = join(folder, 'state');
    this.sessions = join(folder, 'sessions');
    this.lock = this.claim();
  }

  /** Without a state file, the folder may have been deleted under an earlier daemon's commands, which must not run twice. */
  async clearStrays(): Promise<void> {
    if (!fs.existsSync(this.stateFile)) await endStrays(this.folder, AbortSignal.timeout(ORPHAN_TIMEOUT_MS));
  }

  /** From now on, brings the folder and the lock back after a deletion. */
  watch(listener: RunDirectoryListener): void {
    const restoreIn = (milliseconds: number): void => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.restore(listener) || restoreIn(RESTORE_RETRY_MS), milliseconds);
    };
    const warn = (error: unknown): void =>
      listener.warn(`will not notice if ${this.folder} is deleted: ${messageOf(error)}`);
    this.watcher?.close();
    try {
      this.watcher = fs.watch(this.folder).on('error', warn);
      this.watcher.on('change', (event, name) => {
        if (event !== 'rename' || !['lock', 'state', basename(this.folder)].includes(String(name))) return;
        if (!this.holdsLock() || !fs.existsSync(this.stateFile)) restoreIn(RESTORE_DELAY_MS);
      });
    } catch (error) {
      warn(error);
    }
  }

  /**
   * Holds a little space while the disk has plenty, and frees it when the disk is full, so that the state
   * can still be saved.
   */
  adjustReserve(): void {
    const reserve = join(this.folder, 'reserve');
    try {
      const { bavail, blocks, bsize } = fs.statfsSync(this.folder);
      const [free, isHeld] = [blocks === 0 ? Infinity : bavail * bsize, fs.existsSync(reserve)];
      if (!isHeld && free >= 1.5 * RESERVE_BYTES)
        fs.writeFileSync(reserve, Buffer.alloc(RESERVE_BYTES), { mode: 0o600 });
      else if (isHeld && free < RESERVE_BYTES / 8) fs.rmSync(reserve);
    } catch {
      // The folder is gone or read-only, which those who write there report.
    }
  }

  close(): void {
    this.watcher?.close();
    clearTimeout(this.timer);
  }

  /** Returns the descriptor that holds the lock. */
  private claim(): number {
    const { folder } = this;
    const { O_CREAT, O_RDWR, O_WRONLY } = fs.constants;
    const pidFile = join(folder, 'pid');
    let lock: number;
    let isFirst: boolean;
    try {
      if (fs.mkdirSync(folder, { recursive: true }) !== undefined) fs.chmodSync(folder, 0o755);
      // Whoever can open a file can lock it, so the lock is not on the pid file, which all may read.
      lock = fs.openSync(join(folder, 'lock'), O_RDWR | O_CREAT, 0o600);
      isFirst = tryLock(lock);
    } catch (error) {
      const denied = (error as NodeJS.ErrnoException).code === 'EACCES';
      const hint = denied ? '; the daemon needs root, and netifd sandbox does not' : '';
      throw new CommandError(`cannot use ${folder}: ${messageOf(error)}${hint}`);
    }
    if (!isFirst) {
      fs.closeSync(lock);
      throw new CommandError(`already running, as process ${readText(pidFile)?.trim() ?? 'unknown'}`);
    }
    try {
      // Written over the old one, which needs no new block on a full disk.
      const descriptor = fs.openSync(pidFile, O_WRONLY | O_CREAT, 0o644);
      fs.ftruncateSync(descriptor, fs.writeSync(descriptor, `${process.pid}\n`));
      fs.closeSync(descriptor);
    } catch {
      // Nothing depends on the pid file, and a full disk must not keep the network down.
    }
    return lock;
  }

  private holdsLock(): boolean {
    try {
      return fs.statSync(join(this.folder, 'lock')).ino === fs.fstatSync(this.lock).ino;
    } catch {
      return false;
    }
  }

  /** Returns false if it has to be tried again. */
  private restore(listener: RunDirectoryListener): boolean {
    if (!this.holdsLock()) {
      try {
        const lost = this.lock;
        this.lock = this.claim();
        fs.closeSync(lost);
      } catch (error) {
        const message = `${this.folder} was deleted, and cannot be claimed again: ${messageOf(error)}`;
        if (message !== this.lastError) listener.warn((this.lastError = message));
        return false;
      }
      listener.warn(`${this.folder} was deleted, and has been made again`);
      this.watch(listener);
    }
    listener.restored();
    return true;
  }
}

/** Ends the commands of the sessions that the state file does not know, so that none runs twice. */
export async function clearOrphans(sessions: string, isKnown: (name: string) => boolean): Promise<void> {
  const orphans = fs.existsSync(sessions) ? fs.readdirSync(sessions).filter((name) => !isKnown(name)) : [];
  await Promise.all(
    orphans.map(async (name) => {
      const folder = join(sessions, name);
      const command = adoptCommand(folder, { output: () => undefined, exit: () => undefined });
      await command?.stop(AbortSignal.timeout(ORPHAN_TIMEOUT_MS));
      removeSessionFolder(folder);
    }),
  );
}
