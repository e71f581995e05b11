/** The configuration files together with their staged changes. Whoever changes either holds the file's lock. */
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText, MAX_FILE_BYTES } from '../config/syntax/text';
import { parseUci, type UciSection } from '../config/syntax/uci';
import { formatChanges, parseChanges, targetOf, type Change } from './changes';
import { UciPackage, itemsOf, type Section } from './package';
import { encodeLike, encodeText } from './encoding';
import { UciError } from './errors';
import { replaceFile } from './files';
import { withLock } from './locks';
import { isConfigName } from './pointer';
import { exportConfig, keywordOf } from './print';
import { rewrite } from './rewrite';
import { appendStaged, readStaged, replaceStaged } from './staging';

export interface ContextSettings {
  readonly configFolder: string;
  /** A file in it takes the place of the one in `configFolder`. */
  readonly overrideFolder?: string;
  /** Their changes apply in this order, before those of `stagingFolder`. */
  readonly changeFolders: readonly string[];
  readonly stagingFolder: string;
  /** Whether a syntax error is a failure, or else a warning. */
  readonly strict: boolean;
  readonly warn: (message: string) => void;
}

export interface Loaded {
  readonly config: UciPackage;
  readonly changes: readonly Change[];
}

interface Snapshot extends Loaded {
  readonly bytes: Buffer;
  readonly staged: string;
  readonly parsed: readonly UciSection[];
  /** The changes whose section or option is gone. */
  readonly stale: readonly Change[];
}

/** Applies the changes that can be applied, and returns the others. */
export function replay(config: UciPackage, changes: readonly Change[]): Change[] {
  return changes.filter((change) => {
    try {
      config.apply(change);
      return false;
    } catch (error) {
      if (error instanceof UciError) return true;
      throw error;
    }
  });
}

/** What libuci calls a context: the folders that one command works on. */
export class UciContext {
  /** Spares a batch from parsing the file anew for each command. */
  private latest: Snapshot | undefined;

  constructor(private readonly settings: ContextSettings) {}

  names(): string[] {
    const { configFolder } = this.settings;
    const entries = existsSync(configFolder) ? readdirSync(configFolder) : [];
    if (entries.length === 0) throw new UciError('missing');
    return entries.filter((name) => isConfigName(name) && this.exists(name)).sort();
  }

  exists(name: string): boolean {
    return statSync(this.pathOf(name), { throwIfNoEntry: false })?.isFile() === true;
  }

  hasChanges(name: string): boolean {
    return this.stagedText(name) !== '';
  }

  async read(name: string): Promise<Loaded> {
    const path = this.existingPath(name);
    // With no change waiting, no commit can be half done.
    return this.hasChanges(name) ? withLock(path, 'shared', () => this.load(name)) : this.load(name, '');
  }

  /** `plan` gives the changes one by one, and sees the effect of each before it gives the next. */
  async stage(name: string, plan: (config: UciPackage) => Iterable<Change>): Promise<void> {
    await withLock(this.existingPath(name), 'exclusive', () => {
      const snapshot = this.load(name);
      this.latest = undefined;
      const recorded = Array.from(plan(snapshot.config), (change) => snapshot.config.apply(change) ?? []).flat();
      const text = formatChanges(name, recorded);
      if (text !== '') appendStaged(this.settings.stagingFolder, name, text);
      this.latest = { ...snapshot, changes: [...snapshot.changes, ...recorded], staged: snapshot.staged + text };
    });
  }

  async revert(name: string, select: (config: UciPackage) => (change: Change) => boolean): Promise<void> {
    const { stagingFolder } = this.settings;
    await withLock(this.existingPath(name), 'exclusive', () => {
      const reverted = select(this.load(name).config);
      const kept = parseChanges(name, readStaged(stagingFolder, name)).filter((change) => !reverted(change));
      replaceStaged(stagingFolder, name, formatChanges(name, kept));
    });
  }

  async commit(name: string): Promise<void> {
    const path = this.existingPath(name);
    await withLock(path, 'exclusive', async () => {
      const { bytes, parsed, config, changes, stale } = this.load(name);
      if (changes.length === 0) return;
      const contents = encodeLike(bytes, rewrite(decodeText(bytes), parsed, config.sections));
      if (meaningOf(new UciPackage(name, parseUci(decodeText(contents)).sections)) !== meaningOf(config)) {
        throw new UciError('io', `(${path} is left as it was, because it would not read back with the changes)`);
      }
      await replaceFile(path, contents, () => replaceStaged(this.settings.stagingFolder, name, ''));
      for (const change of stale) this.settings.warn(`dropped a change to ${targetOf(name, change)}, which is gone`);
    });
  }

  async overwrite(config: UciPackage): Promise<void> {
    const path = this.pathOf(config.name);
    const write = (): Promise<void> => replaceFile(path, encodeText(exportConfig(config)));
    await (this.exists(config.name) ? withLock(path, 'exclusive', write) : write());
  }

  /** `place` names the text in messages. */
  parse(text: string, place: string, firstLine = 1): readonly UciSection[] {
    const { sections, errors } = parseUci(text);
    for (const { message, line } of errors) {
      const error = new UciError('parse', `(${message}) at line ${line + firstLine - 1} of ${place}`);
      if (this.settings.strict) throw error;
      this.settings.warn(error.message);
    }
    return sections;
  }

  private load(name: string, staged = this.stagedText(name)): Snapshot {
    const path = this.pathOf(name);
    if (statSync(path).size > MAX_FILE_BYTES) throw new UciError('io', `(${path} is too large)`);
    const bytes = readFileSync(path);
    const { latest } = this;
    if (latest?.config.name === name && latest.staged === staged && latest.bytes.equals(bytes)) return latest;
    const parsed = this.parse(decodeText(bytes), path);
    const config = new UciPackage(name, parsed);
    const changes = parseChanges(name, staged);
    this.latest = { config, changes, bytes, staged, parsed, stale: replay(config, changes) };
    return this.latest;
  }

  private stagedText(name: string): string {
    const { changeFolders, stagingFolder } = this.settings;
    const texts = [...changeFolders, stagingFolder].map((folder) => readStaged(folder, name));
    return texts.map((text) => (text === '' || text.endsWith('\n') ? text : `${text}\n`)).join('');
  }

  private pathOf(name: string): string {
    if (!isConfigName(name)) throw new UciError('invalid');
    const { configFolder, overrideFolder } = this.settings;
    const overridden = overrideFolder !== undefined && existsSync(join(overrideFolder, name));
    return join(overridden ? overrideFolder : configFolder, name);
  }

  private existingPath(name: string): string {
    if (!this.exists(name)) throw new UciError('missing');
    return this.pathOf(name);
  }
}

/** The contents for comparing, without what a file cannot hold: names of anonymous sections, and empty lists. */
function meaningOf({ sections }: UciPackage): string {
  const optionsOf = ({ options }: Section): string[] =>
    options
      .filter((option) => itemsOf(option).length > 0)
      .map((option) => JSON.stringify([keywordOf(option), option.name, option.value]))
      .sort();
  return JSON.stringify(sections.map((each) => [each.type, each.anonymous || each.name, optionsOf(each)]));
}
