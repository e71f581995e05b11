import { existsSync, watch } from 'node:fs';
import { basename, dirname } from 'node:path';

/**
 * Resolves when something happens to `path`, or to the first folder on the way there that is missing.
 * It also resolves when `until` aborts, and at once if the kernel will not watch.
 */
export function nextChangeAt(path: string, until: AbortSignal): Promise<void> {
  const folder = dirname(path);
  if (!existsSync(folder)) {
    const change = nextChangeAt(folder, until);
    // The folder may have come just before the watch began.
    return existsSync(folder) ? Promise.resolve() : change;
  }
  return new Promise((resolve) => {
    try {
      // A folder that is removed is reported under its own name.
      const watcher = watch(folder, { signal: until }, (_event, name) => {
        if (name === basename(path) || name === basename(folder)) watcher.close();
      });
      watcher.on('error', () => resolve()).on('close', resolve);
    } catch {
      resolve();
    }
  });
}
