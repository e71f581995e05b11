/**
 * The store on disk. Each line is a checksum, a space and JSON: first a header, then lists of entries.
 * Lines are appended; when they outweigh what they describe, the file is written anew and renamed.
 */
import { appendFileSync, existsSync, readFileSync, readlinkSync, renameSync } from 'node:fs';
import { messageOf } from '../../protocols/api/errors';
import { readText, replaceFile } from '../../protocols/api/files';
import { Store, type Entry } from './store';

const JOURNAL_VERSION = 1;

/** The file is not written anew for less than this much growth. */
const SLACK_BYTES = 256 * 1024;
const CHECKSUM_LENGTH = 8;

interface Header {
  readonly version: number;
  /** What it says is true only of one network namespace, during one boot. */
  readonly world: string;
}

export function thisWorld(): string {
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

/** A last line that is cut short, as by a full disk, is left out. Its changes may have reached the kernel. */
function readEntries(path: string, world: string): { entries: Entry[]; cutShort: boolean } {
  const text = readFileSync(path, 'utf8');
  const [first, snapshot, ...appended] = text.split('\n').slice(0, -1);
  const header = parseLine(first, 0) as Header;
  if (header.world !== world) return { entries: [], cutShort: false };
  if (header.version !== JOURNAL_VERSION) throw new Error(`it has version ${header.version}, from a later release`);
  const entries = [snapshot, ...appended].flatMap((line, position) => parseLine(line, position + 1) as Entry[]);
  return { entries, cutShort: !text.endsWith('\n') };
}

export class Journal extends Store {
  /** Why the last save failed, if it did. */
  trouble: string | undefined;
  /** How much more may be appended. */
  private room = 0;

  /** A file that cannot be read is set aside, and `damage` says why. */
  static open(path: string, world: string, complain: (message: string) => void): Journal {
    try {
      const { entries, cutShort } = readEntries(path, world);
      const damage = cutShort ? `the state in ${path} was cut short, and its end was rebuilt` : undefined;
      if (damage !== undefined) complain(damage);
      return new Journal(path, world, complain, entries, damage);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return new Journal(path, world, complain, []);
      const damage = `the state in ${path} could not be read (${messageOf(error)}) and was rebuilt`;
      complain(damage);
      try {
        renameSync(path, `${path}.damaged`);
      } catch {
        // The first save writes over it.
      }
      return new Journal(path, world, complain, [], damage);
    }
  }

  private constructor(
    private readonly path: string,
    private readonly world: string,
    private readonly complain: (message: string) => void,
    entries: readonly Entry[],
    readonly damage?: string,
  ) {
    super(entries);
  }

  /** A full disk must not cost the network, so a failure is only reported. The next save makes up for it. */
  protected override keep(changes: readonly Entry[]): void {
    if (changes.length === 0 && this.trouble === undefined) return;
    try {
      if (this.room > 0 && existsSync(this.path)) this.append(changes);
      else this.rewrite();
      this.trouble = undefined;
    } catch (error) {
      const trouble = `cannot save the state, so a restart may disturb the network: ${messageOf(error)}`;
      if (trouble !== this.trouble) this.complain(trouble);
      this.trouble = trouble;
      this.room = 0;
    }
  }

  private append(changes: readonly Entry[]): void {
    const line = formatLine(changes);
    appendFileSync(this.path, line);
    this.room -= line.length;
  }

  private rewrite(): void {
    const header: Header = { version: JOURNAL_VERSION, world: this.world };
    const text = formatLine(header) + formatLine([...this.entries()]);
    replaceFile(this.path, text);
    this.room = text.length + SLACK_BYTES;
  }
}
