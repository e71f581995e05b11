/**
 * The store on disk. Each line is a checksum, a space and JSON: first a header, then lists of entries.
 * Lines are appended; when they outweigh what they describe, the file is written anew and renamed.
 */
import { appendFileSync, existsSync, readFileSync, readlinkSync, renameSync } from 'node:fs';
import { messageOf } from '../../protocols/api/errors';
import { readText, replaceFile } from '../../protocols/api/files';
import { conform, number, record, text, type TypeOf } from '../../protocols/api/shape';
import { loadRecords, type Loss } from './load';
import { MIGRATIONS, type Entry, type Migration, type TableName } from './schema';
import { Store } from './store';

/** The file is not written anew for less than this much growth. */
const SLACK_BYTES = 256 * 1024;
const CHECKSUM_LENGTH = 8;
const MAX_LOSSES_NAMED = 5;

/** `world` is a {@link kernelIdentity}. */
const HEADER = record({ version: number, world: text });
type Header = TypeOf<typeof HEADER>;

/** Names this boot and this network namespace. Link indexes and deadlines mean nothing in another. */
export function kernelIdentity(): string {
  return `${readText('/proc/sys/kernel/random/boot_id')?.trim() ?? ''} ${readlinkSync('/proc/self/ns/net')}`;
}

/** FNV-1a with a shift, a word at a time: the first save of 100,000 routes is megabytes long. */
function checksum(json: string): string {
  const words = new Uint32Array(Math.ceil(Buffer.byteLength(json) / 4));
  Buffer.from(words.buffer).write(json);
  const hash = words.reduce((sum, word) => Math.imul(sum ^ (sum >>> 15) ^ word, 0x01000193), 0x811c9dc5 | 0);
  return (hash >>> 0).toString(16).padStart(CHECKSUM_LENGTH, '0');
}

function formatLine(value: unknown): string {
  const json = JSON.stringify(value);
  return `${checksum(json)} ${json}\n`;
}

function parseLine(line: string | undefined, position: number): unknown {
  const json = line?.slice(CHECKSUM_LENGTH + 1) ?? '';
  if (line?.slice(0, CHECKSUM_LENGTH + 1) !== `${checksum(json)} `) throw new Error(`line ${position + 1} is damaged`);
  return JSON.parse(json);
}

interface Contents {
  readonly entries: readonly Entry[];
  readonly losses: readonly Loss[];
  /** Set if records may be missing without a trace: what happened to the file. */
  readonly fileDamage?: string;
}

const EMPTY: Contents = { entries: [], losses: [] };

/** A last line that is cut short, as by a full disk, is left out. Its changes may have reached the kernel. */
function parseContents(file: string, identity: string, migrations: readonly Migration[]): Contents {
  const [first, snapshot, ...appended] = file.split('\n').slice(0, -1);
  const { version, world } = conform(HEADER, parseLine(first, 0));
  if (world !== identity) return EMPTY;
  if (version > migrations.length + 1) throw new Error(`it has version ${version}, from a later release`);
  const changes = [snapshot, ...appended].flatMap((line, position) => parseLine(line, position + 1) as Entry[]);
  const contents = loadRecords(new Store(changes).entries(), migrations.slice(version - 1));
  return file.endsWith('\n') ? contents : { ...contents, fileDamage: 'was cut short, and its end was rebuilt' };
}

function readContents(path: string, identity: string, migrations: readonly Migration[]): Contents {
  try {
    return parseContents(readFileSync(path, 'utf8'), identity, migrations);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return EMPTY;
    return { ...EMPTY, fileDamage: `could not be read (${messageOf(error)}) and was rebuilt` };
  }
}

function describeLosses(losses: readonly Loss[]): string | undefined {
  if (losses.length === 0) return undefined;
  const named = losses.slice(0, MAX_LOSSES_NAMED).map(({ table, key, reason }) => `${table} ${key} (${reason})`);
  if (losses.length > named.length) named.push(`and ${losses.length - named.length} more`);
  return `has records that could not be read and were rebuilt: ${named.join(', ')}`;
}

/** Keeps a damaged file for whoever wants to know why. */
function setAside(path: string, isStillNeeded: boolean): void {
  try {
    if (isStillNeeded) replaceFile(`${path}.damaged`, readFileSync(path));
    else renameSync(path, `${path}.damaged`);
  } catch {
    // The copy is only for diagnosis, and the first save replaces the original.
  }
}

export class StateFile extends Store {
  /** What could not be read at the start, if anything. */
  readonly damage: string | undefined;
  /** Why the last save failed, if it did. */
  saveError: string | undefined;
  private readonly header: Header;
  private readonly lost: Omit<Contents, 'entries'>;
  /** How much more may be appended. */
  private room = 0;

  /** Never throws: what cannot be read is reported to `onError` and left out. */
  constructor(
    private readonly path: string,
    identity: string,
    private readonly onError: (message: string) => void,
    migrations = MIGRATIONS,
  ) {
    const { entries, ...lost } = readContents(path, identity, migrations);
    super(entries);
    this.header = { version: migrations.length + 1, world: identity };
    this.lost = lost;
    const faults = [lost.fileDamage, describeLosses(lost.losses)].filter((fault) => fault !== undefined);
    if (faults.length === 0) return;
    this.damage = `the state in ${path} ${faults.join('; it ')}`;
    onError(this.damage);
    setAside(path, entries.length > 0);
  }

  protected override isDamaged(table: TableName, key: string): boolean {
    const { fileDamage, losses } = this.lost;
    return fileDamage !== undefined || losses.some((loss) => loss.table === table && loss.key === key);
  }

  /** A full disk must not cost the network, so a failure is only reported. The next save makes up for it. */
  protected override persist(changes: readonly Entry[]): void {
    const exists = existsSync(this.path);
    if (changes.length === 0 && exists && this.saveError === undefined) return;
    try {
      if (this.room > 0 && exists) this.append(changes);
      else this.rewrite();
      this.saveError = undefined;
    } catch (error) {
      const message = `cannot save the state, so a restart may disturb the network: ${messageOf(error)}`;
      if (message !== this.saveError) this.onError(message);
      this.saveError = message;
      this.room = 0;
    }
  }

  private append(changes: readonly Entry[]): void {
    const line = formatLine(changes);
    appendFileSync(this.path, line);
    this.room -= line.length;
  }

  private rewrite(): void {
    const lines = formatLine(this.header) + formatLine([...this.entries()]);
    replaceFile(this.path, lines);
    this.room = lines.length + SLACK_BYTES;
  }
}
