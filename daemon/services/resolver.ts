import { lstatSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../protocols/api/errors';
import { readText, replaceFile } from '../../protocols/api/files';
import { isLinkLocal6 } from '../../protocols/api/ip';
import type { Network } from '../interfaces/network';
import type { EffectiveConfig } from '../interfaces/world';

const SHARED_FOLDER = 0o1002;

function linesOf({ config, report, link }: EffectiveConfig): string[] {
  const lines = [config, ...(config.peerDns ? [report] : [])].flatMap(({ dnsServers = [], dnsSearch = [] }) => [
    ...dnsServers.map((server) => `nameserver ${server}${isLinkLocal6(server) ? `%${link.name}` : ''}`),
    ...dnsSearch.map((domain) => `search ${domain}`),
  ]);
  return lines.length === 0 ? [] : [`# Interface ${config.name}`, ...lines];
}

function formatResolverFile(actives: readonly EffectiveConfig[]): string {
  return actives
    .toSorted(
      ({ config: a }, { config: b }) => a.dnsMetric - b.dnsMetric || a.metric - b.metric || (a.name < b.name ? -1 : 1),
    )
    .flatMap(linesOf)
    .map((line) => `${line}\n`)
    .join('');
}

/** The usual place is below /tmp, where any user could have made the folder first and would then choose the servers. */
function prepareFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o755 });
  const isInSharedFolder = (lstatSync(dirname(folder)).mode & SHARED_FOLDER) === SHARED_FOLDER;
  const { uid } = lstatSync(folder);
  if (isInSharedFolder && uid !== 0 && uid !== process.geteuid?.()) throw new Error(`${folder} belongs to user ${uid}`);
}

/** Keeps the file of name servers current. It is written before anyone hears that an interface is up. */
export class ResolverFile {
  /** Why the file is out of date, if it is. */
  trouble: string | undefined;
  private isCurrent = false;
  private written = false;

  constructor(
    private readonly network: Network,
    private readonly path: string,
  ) {
    network.prependListener('event', () => this.refresh());
    network.prependListener('settled', () => {
      if (!this.written) this.refresh();
      this.isCurrent = false;
    });
  }

  private refresh(): void {
    if (this.isCurrent) return;
    this.isCurrent = true;
    const text = formatResolverFile([...this.network.interfaces.values()].flatMap(({ active }) => active ?? []));
    try {
      prepareFolder(dirname(this.path));
      if (readText(this.path) !== text) replaceFile(this.path, text, { mode: 0o644 });
      this.trouble = undefined;
    } catch (error) {
      const trouble = `cannot write the name servers to ${this.path}: ${messageOf(error)}`;
      if (trouble !== this.trouble) this.network.log('error', trouble);
      this.trouble = trouble;
    }
    this.written = this.trouble === undefined;
  }
}
