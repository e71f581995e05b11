/** Keeps files in the run directory when it is deleted or full. */
import {
  closeSync,
  mkdirSync,
  renameSync,
  symlinkSync,
  unlinkSync,
  watch,
  writeFileSync,
  type FSWatcher,
} from 'node:fs';
import { libc, systemError } from './process/libc';

const memfdCreate = libc<[string, number]>('int memfd_create(const char *, unsigned int)');
const MFD_CLOEXEC = 1;
/** Lets `rm -r` finish first. */
const RESTORE_DELAY_MS = 200;
const RESTORE_RETRY_MS = 2000;

/**
 * Writes a private file, and returns the function to call once nobody needs it. On a full disk the file is a link into
 * the daemon's memory, which lasts only until then.
 */
export function writeTransientFile(path: string, text: string | Buffer): () => void {
  // Never write through the link of an earlier daemon.
  removeFile(path);
  try {
    writeFileSync(path, text, { mode: 0o600, flag: 'wx' });
    return () => undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
  }
  const descriptor = memfdCreate('netifd', MFD_CLOEXEC);
  if (descriptor < 0) throw systemError(`cannot write ${path}`);
  const release = (): void => {
    closeSync(descriptor);
    removeFile(path);
  };
  try {
    writeFileSync(descriptor, text);
    replaceLink(path, `/proc/${process.pid}/fd/${descriptor}`);
  } catch (error) {
    release();
    throw error;
  }
  return release;
}

export function removeFile(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It is gone already, perhaps with its folder.
  }
}

/** A short link takes no block, so this works on a full disk. */
export function replaceLink(path: string, target: string): void {
  const draft = `${path}.new`;
  try {
    symlinkSync(target, draft);
  } catch {
    removeFile(draft);
    symlinkSync(target, draft);
  }
  renameSync(draft, path);
}

/** Makes a folder for root alone. The run directory, which others may read, is not to get that mode with it. */
export function makeRunFolder(runDirectory: string, path: string): void {
  mkdirSync(runDirectory, { recursive: true, mode: 0o755 });
  mkdirSync(path, { recursive: true, mode: 0o700 });
}

/** Calls `restore` when a change in `folder` has left it not intact, and again until that succeeds. */
export class DeletionWatch {
  private watcher: FSWatcher | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly folder: string,
    private readonly isIntact: () => boolean,
    private readonly restore: () => void,
  ) {
    this.watch();
  }

  close(): void {
    this.watcher?.close();
    clearTimeout(this.timer);
  }

  private watch(): void {
    this.watcher?.close();
    try {
      this.watcher = watch(this.folder, { persistent: false }, () => this.checkAfter(RESTORE_DELAY_MS));
    } catch {
      // The folder is gone again, or the machine has run out of inotify watches.
      this.checkAfter(RESTORE_RETRY_MS);
    }
  }

  private checkAfter(milliseconds: number): void {
    this.timer ??= setTimeout(() => this.check(), milliseconds).unref();
  }

  private check(): void {
    this.timer = undefined;
    try {
      if (!this.isIntact()) this.restore();
      this.watch();
    } catch {
      this.checkAfter(RESTORE_RETRY_MS);
    }
  }
}
