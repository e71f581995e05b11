import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from '../protocols/api/files';
import { isJsonArray, isJsonObject } from '../protocols/api/json';
import type { JsonObject } from '../protocols/api/json';

/** What shell handlers have said about themselves, so that a later start need not run them. Losing it only costs time. */
export class DumpCache {
  private readonly path: string;
  private entries: JsonObject;

  constructor(runDirectory: string) {
    this.path = join(runDirectory, 'handlers.json');
    this.entries = parseObject(readText(this.path) ?? '{}');
  }

  get(file: string, stamp: string): JsonObject[] | undefined {
    const entry = this.entries[file];
    if (!isJsonObject(entry) || entry.stamp !== stamp || !isJsonArray(entry.dumps)) return undefined;
    return entry.dumps.filter(isJsonObject);
  }

  set(file: string, stamp: string, dumps: readonly JsonObject[]): void {
    this.entries = { ...this.entries, [file]: { stamp, dumps } };
    const draft = `${this.path}.${process.pid}`;
    try {
      writeFileSync(draft, JSON.stringify(this.entries), { mode: 0o600 });
      renameSync(draft, this.path);
    } catch (error) {
      // There may be no run directory, or no right to write there.
      if ((error as NodeJS.ErrnoException).code === 'ENOSPC') rmSync(draft, { force: true });
    }
  }
}

function parseObject(text: string): JsonObject {
  try {
    const value: unknown = JSON.parse(text);
    return isJsonObject(value) ? value : {};
  } catch {
    return {};
  }
}
