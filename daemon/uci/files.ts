/** Atomic writes. They may run inside the daemon, so they do not block while the disk works. */
import { randomBytes } from 'node:crypto';
import { realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { lock } from './locks';

/**
 * After a crash the file is the old one or the new one. It keeps its owner and mode, and a link to it stays a link.
 * `finish` runs straight after the exchange, while the new file is still locked.
 */
export async function replaceFile(path: string, contents: Buffer, finish?: () => void): Promise<void> {
  const earlier = statSync(path, { throwIfNoEntry: false });
  const target = earlier === undefined ? path : realpathSync(path);
  const draft = join(dirname(target), `.${basename(target)}.uci-${randomBytes(4).toString('hex')}`);
  await withFile(open(draft, 'wx', 0o600), async (file) => {
    try {
      await lock(file.fd, 'exclusive', draft);
      await file.writeFile(contents);
      if (earlier !== undefined) {
        if (process.geteuid?.() === 0) await file.chown(earlier.uid, earlier.gid);
        await file.chmod(earlier.mode);
      }
      await file.sync();
      renameSync(draft, target);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
    finish?.();
  });
  await withFile(open(dirname(target), 'r'), (folder) => folder.sync());
}

async function withFile(opening: Promise<FileHandle>, action: (file: FileHandle) => Promise<void>): Promise<void> {
  const file = await opening;
  try {
    await action(file);
  } finally {
    await file.close();
  }
}
