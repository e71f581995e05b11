/**
 * The configurations that have run, on disk. Each is a folder, named by its number, that holds `revision.json` and a copy
 * of each of its files. The folder appears by one rename, so a revision is there whole or not at all.
 */
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, systemCauseOf } from '../../protocols/api/errors';
import { conform, type TypeOf } from '../../protocols/api/shape';
import type { Log } from '../log';
import { REVISION } from '../state/schema/history';
import type { FileSet } from './config-files';

export const MAX_REVISIONS = 50;
/** For all of their files together. The latest two stay whatever their size. */
const MAX_BYTES = 32 * 1024 * 1024;
const MIN_REVISIONS = 2;
const RECORD = 'revision.json';
const DRAFT = '.new';

export type Revision = TypeOf<typeof REVISION> & { readonly number: number };

export class Revisions {
  /** Why the latest revisions are only in memory, if they are. */
  error: string | undefined;
  private latest = 0;
  private unsaved: { readonly revision: Revision; readonly files: FileSet }[] = [];

  constructor(
    private readonly folder: string,
    private readonly log: Log,
  ) {}

  /** Oldest first. One that is damaged, or of a later version, is left out. */
  async list(): Promise<Revision[]> {
    const stored = await Promise.all((await this.numbers()).map((number) => this.read(number)));
    return [...stored.filter((revision) => revision !== undefined), ...this.unsaved.map(({ revision }) => revision)];
  }

  async filesOf({ number, files }: Revision): Promise<FileSet> {
    const unsaved = this.unsaved.find(({ revision }) => revision.number === number);
    if (unsaved !== undefined) return unsaved.files;
    const read = async (name: string): Promise<[string, Buffer]> => [name, await readFile(this.pathOf(number, name))];
    return new Map(await Promise.all(files.map(({ name }) => read(name))));
  }

  /** Calls must not overlap. What the disk refuses stays in memory, and is written with the next. */
  async add(facts: Omit<Revision, 'version' | 'number' | 'files'>, files: FileSet): Promise<void> {
    const number = (this.latest = Math.max(this.latest, (await this.numbers()).at(-1) ?? 0) + 1);
    const sizes = [...files].map(([name, { length }]) => ({ name, size: length }));
    this.unsaved.push({ revision: { version: 1, number, ...facts, files: sizes }, files });
    await this.prune();
    await this.save();
  }

  /** Writes the revisions that are only in memory. */
  async save(): Promise<void> {
    try {
      for (const { revision, files } of [...this.unsaved]) {
        await this.write(revision, files);
        this.unsaved.shift();
      }
      this.error = undefined;
    } catch (cause) {
      const error = `cannot write the history to ${this.folder}: ${systemCauseOf(cause) ?? messageOf(cause)}`;
      if (error !== this.error) this.log('warn', error);
      this.error = error;
      await this.remove(DRAFT);
    }
  }

  private async write({ number, ...record }: Revision, files: FileSet): Promise<void> {
    await this.remove(DRAFT);
    await mkdir(this.pathOf(DRAFT), { recursive: true, mode: 0o700 });
    for (const [name, contents] of [...files, [RECORD, JSON.stringify(record)] as const]) {
      await writeFile(this.pathOf(DRAFT, name), contents, { mode: 0o600, flush: true });
    }
    await rename(this.pathOf(DRAFT), this.pathOf(number));
  }

  /** A revision that cannot be read has no known size, and goes only by its age. */
  private async prune(): Promise<void> {
    let [bytes, newestToGo] = [0, this.latest - MAX_REVISIONS];
    (await this.list()).toReversed().forEach(({ number, files }, age) => {
      bytes += files.reduce((sum, { size }) => sum + size, 0);
      if (age >= MIN_REVISIONS && bytes > MAX_BYTES) newestToGo = Math.max(newestToGo, number);
    });
    this.unsaved = this.unsaved.filter(({ revision }) => revision.number > newestToGo);
    for (const number of await this.numbers()) if (number <= newestToGo) await this.remove(number);
  }

  private async numbers(): Promise<number[]> {
    const names = await readdir(this.folder).catch(() => []);
    return names
      .filter((name) => /^[1-9]\d{0,8}$/.test(name))
      .map(Number)
      .sort((a, b) => a - b);
  }

  private async read(number: number): Promise<Revision | undefined> {
    try {
      return { ...conform(REVISION, JSON.parse(await readFile(this.pathOf(number, RECORD), 'utf8'))), number };
    } catch {
      return undefined;
    }
  }

  /** What a read-only disk keeps now goes with a later revision. */
  private async remove(name: number | string): Promise<void> {
    await rm(this.pathOf(name), { recursive: true, force: true }).catch(() => undefined);
  }

  private pathOf(revision: number | string, file = ''): string {
    return join(this.folder, String(revision), file);
  }
}
