import { join } from 'node:path';
import { messageOf } from '../../../protocols/api/errors';
import { privateFolder, readText, replaceFile } from '../../../protocols/api/files';
import { addressFromBytes, formatPrefix, parsePrefix, type Prefix } from '../../../protocols/api/ip';
import { sameData } from '../../../protocols/api/json';
import type { DelegatedPrefix } from '../../../protocols/api/report';
import { NOTHING_WANTED } from '../../reconcile/reconciler';
import { unreachableRoute } from '../desired/objects';
import { describeShortage, splitPrefix } from './prefix-split';
import type { Evaluator, Look } from '../scheduler';
import type { World } from '../world';

/** An interface's part of a delegated prefix. */
export interface Share extends Prefix {
  readonly parent: DelegatedPrefix;
  /** The interface that got the prefix; absent for the local one. */
  readonly uplink?: { readonly name: string; readonly device: string; readonly table?: number; readonly mtu?: number };
}

const LOCAL_CLASS = 'local';
const ULA_LENGTH = 48;
/** No interface can have this name. */
const ULA_FILE = '+ula-prefix';

/** Keeps track of the IPv6 prefixes that are routed here, and of who has which part of them. */
export class Delegation implements Evaluator {
  readonly name = '+prefixes';
  private shares = new Map<string, readonly Share[]>();
  /** Those that have been logged. */
  private shortages: ReadonlySet<string> = new Set();
  private generated: Prefix | undefined;

  constructor(private readonly world: Omit<World, 'delegation'>) {}

  sharesOf(name: string): readonly Share[] {
    return this.shares.get(name) ?? [];
  }

  /** By the name of the interface that has each. As in netifd, the part that the provider keeps is among them. */
  sharesIn(prefix: DelegatedPrefix, uplink: string): [string, Prefix][] {
    const given = [...this.shares].flatMap(([name, shares]) =>
      shares
        .filter((share) => share.uplink?.name === uplink && formatPrefix(share.parent) === formatPrefix(prefix))
        .map((share): [string, Prefix] => [name, share]),
    );
    return prefix.excluded === undefined ? given : [['!excluded', prefix.excluded], ...given];
  }

  evaluate(look: Look): void {
    const { interfaces, reconciler, topics } = this.world;
    const local = this.localPrefix();
    reconciler.claim(this.name, { ...NOTHING_WANTED, routes: local ? [unreachableRoute(local)] : [] });
    const requests = [...interfaces].flatMap(([name, { config }]) =>
      config.assignment ? [[name, config.assignment] as const] : [],
    );
    const shares = new Map<string, Share[]>(requests.map(([name]) => [name, []]));
    const shortages = new Map<string, { name: string; message: string }>();
    const served: string[] = [];
    const shareOut = (parent: DelegatedPrefix, uplink: Share['uplink']): void => {
      const category = parent.class ?? uplink?.name ?? LOCAL_CLASS;
      const eligible = requests.filter(([, { classes }]) => classes.length === 0 || classes.includes(category));
      const parts = splitPrefix(parent, new Map(eligible));
      for (const [name, part] of parts) shares.get(name)?.push({ ...part, parent, uplink });
      served.push(...parts.keys());
      for (const [name, request] of eligible) {
        const message = describeShortage(parent, request, parts.get(name));
        if (message !== undefined) shortages.set(`${name} ${message}`, { name, message });
      }
    };
    if (requests.length > 0) {
      look('routing');
      for (const [name, { active }] of interfaces) {
        if (active?.config.delegate !== true) continue;
        const uplink = { name, device: active.link.name, table: active.config.ip6table, mtu: active.report.ipv6Mtu };
        for (const prefix of active.report.prefixes ?? []) shareOut(prefix, uplink);
      }
      if (local !== undefined) shareOut(local, undefined);
    }
    for (const [key, { name, message }] of shortages) {
      if (!this.shortages.has(key)) this.world.log('warn', message, { interface: name });
    }
    this.shortages = new Set(shortages.keys());
    const before = this.shares;
    this.shares = shares;
    // In the order in which they were served, so that their rules stand as netifd's do.
    for (const name of new Set([...served, ...before.keys(), ...shares.keys()])) {
      if (!sameData(before.get(name), shares.get(name))) topics.touch(`shares:${name}`);
    }
  }

  private localPrefix(): Prefix | undefined {
    const { ulaPrefix } = this.world.setup.config.globals;
    return ulaPrefix === 'auto' ? (this.generated ??= this.keptPrefix()) : ulaPrefix;
  }

  /** A random /48 as RFC 4193 has it, made once and kept. */
  private keptPrefix(): Prefix {
    const { folders, log } = this.world;
    const file = join(folders.state, ULA_FILE);
    const kept = parsePrefix(readText(file)?.trim() ?? '', 6);
    if (kept?.length === ULA_LENGTH) return kept;
    const bytes = new Uint8Array(16).fill(0xfd, 0, 1);
    crypto.getRandomValues(bytes.subarray(1, 6));
    const prefix = { address: addressFromBytes(bytes), length: ULA_LENGTH };
    try {
      privateFolder(folders.state);
      replaceFile(file, `${formatPrefix(prefix)}\n`, { durable: true });
    } catch (error) {
      log('warn', `cannot keep the local prefix, so the next start makes another: ${messageOf(error)}`);
    }
    return prefix;
  }
}
