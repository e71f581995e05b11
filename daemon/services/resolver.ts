/** Keeps the file of name servers current. */
import { lstatSync, mkdirSync, renameSync, watch, type FSWatcher } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { messageOf } from '../../protocols/api/errors';
import { readText, replaceFile } from '../../protocols/api/files';
import { isLinkLocal6 } from '../../protocols/api/ip';
import type { InterfaceEvent } from '../interfaces/events';
import type { Snapshots } from '../interfaces/snapshot';
import type { Log } from '../log';
import { DnsMerge, mergeDns, type InterfaceDns } from './dns';
import type { Service, ServiceChange } from './service';

const WORLD_WRITABLE = 0o002;

export function formatResolverFile(merged: readonly InterfaceDns[]): string {
  const lines = merged.flatMap(({ name, link, servers, domains }) => [
    `# Interface ${name}`,
    ...servers.map((server) => `nameserver ${server}${isLinkLocal6(server) ? `%${link.name}` : ''}`),
    ...domains.map((domain) => `search ${domain}`),
  ]);
  const domains = new Set(merged.flatMap((each) => each.domains));
  if (domains.size > 1)
    lines.push('# The C library reads only the last search line', `search ${[...domains].join(' ')}`);
  return lines.map((line) => `${line}\n`).join('');
}

/** The parts of a path that lie in a folder such as /tmp, where any user could have made them. Outermost first. */
function exposedParts(path: string): string[] {
  const folder = dirname(path);
  if (folder === path) return [];
  const mode = lstatSync(folder, { throwIfNoEntry: false })?.mode ?? 0;
  return [...exposedParts(folder), ...(mode & WORLD_WRITABLE ? [path] : [])];
}

export class ResolverFile implements Service {
  private readonly path: string;
  private readonly dns = new DnsMerge();
  private isCurrent = false;
  private watcher: FSWatcher | undefined;

  /** `wake` asks for another `apply`. */
  constructor(
    path: string,
    private readonly log: Log,
    private readonly wake: () => void,
  ) {
    this.path = resolve(path);
  }

  plan(before: Snapshots, after: Snapshots): ServiceChange[] {
    const [old = [], current = []] = [before, after].map((interfaces) =>
      mergeDns(interfaces).flatMap(({ name, servers, domains }) => [
        ...servers.map((server) => `name server ${server} of ${name}`),
        ...domains.map((domain) => `search domain ${domain} of ${name}`),
      ]),
    );
    const [had, has] = [new Set(old), new Set(current)];
    const changes = [
      ...current.filter((text) => !had.has(text)).map((text) => ({ action: 'add', text }) as const),
      ...old.filter((text) => !has.has(text)).map((text) => ({ action: 'remove', text }) as const),
    ];
    const isReordered = changes.length === 0 && old.join() !== current.join();
    return isReordered ? [{ action: 'change', text: 'the order of the name servers' }] : changes;
  }

  apply(interfaces: Snapshots, events: readonly InterfaceEvent[]): void {
    if (this.isCurrent && events.length === 0) return;
    this.isCurrent = false;
    const text = formatResolverFile(this.dns.after(events, interfaces));
    try {
      this.claimPlace();
      if (readText(this.path) !== text) replaceFile(this.path, text, { mode: 0o644 });
    } catch (error) {
      throw new Error(`cannot write the name servers to ${this.path}: ${messageOf(error)}`, { cause: error });
    }
    this.isCurrent = true;
    this.watchFolder();
  }

  close(): void {
    this.watcher?.close();
  }

  /** Whoever owns the file or its folder chooses the machine's name servers, so another user's is moved away. */
  private claimPlace(): void {
    const isForeign = (part: string): boolean => {
      const uid = lstatSync(part, { throwIfNoEntry: false })?.uid ?? 0;
      return uid !== 0 && uid !== process.geteuid?.();
    };
    const planted = exposedParts(this.path).find(isForeign);
    if (planted !== undefined) {
      const aside = `${planted}.foreign-${crypto.randomUUID()}`;
      renameSync(planted, aside);
      this.log('warn', `${planted} belonged to another user, and was moved to ${aside}`);
    }
    mkdirSync(dirname(this.path), { recursive: true, mode: 0o755 });
    if (exposedParts(this.path).some(isForeign)) throw new Error('another user keeps taking its place');
  }

  /** A cleaner of /tmp may remove the folder, and anyone could then put another in its place. */
  private watchFolder(): void {
    this.close();
    const onChange = (): void => {
      if (lstatSync(this.path, { throwIfNoEntry: false })?.uid === process.geteuid?.()) return;
      this.isCurrent = false;
      this.wake();
    };
    try {
      if (exposedParts(this.path).length === 0) return;
      this.watcher = watch(dirname(this.path), { persistent: false }, onChange).on('error', () => this.close());
    } catch (error) {
      this.log('debug', `cannot watch ${dirname(this.path)}: ${messageOf(error)}`);
    }
  }
}
