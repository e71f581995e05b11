import { join } from 'node:path';
import { messageOf } from '../../../protocols/api/errors';
import { privateFolder, readText, replaceFile } from '../../../protocols/api/files';
import { addressFromBytes, formatPrefix, parsePrefix, type Prefix } from '../../../protocols/api/ip';
import type { DelegatedPrefix } from '../../../protocols/api/report';
import { NO_OBJECTS, type Reconciler } from '../../reconcile/reconciler';
import { unreachableRoute } from '../desired/objects';
import type { Platform } from '../platform';
import type { Task } from '../scheduler';
import type { PrefixAssignment } from '../snapshot';
import type { View } from '../view';
import { describeShortage, splitPrefix } from './prefix-split';

const LOCAL_CLASS = 'local';
const ULA_LENGTH = 48;
/** No interface can have this name. */
const ULA_FILE = '+ula-prefix';

/** Who has which part of an uplink's prefix. As in netifd, the part that the provider keeps is among them. */
export function assignmentsIn(view: View, prefix: DelegatedPrefix, uplink: string): [string, Prefix][] {
  const given = [...view.assignments.all()].flatMap(([name, assignments]) =>
    assignments
      .filter((each) => each.uplink?.name === uplink && formatPrefix(each.parent) === formatPrefix(prefix))
      .map((each): [string, Prefix] => [name, each]),
  );
  return prefix.excluded === undefined ? given : [['!excluded', prefix.excluded], ...given];
}

/** Splits the IPv6 prefixes that are routed here among the interfaces with `ip6assign`. */
export class Delegation implements Task {
  readonly name = '+prefixes';
  private loggedShortages: ReadonlySet<string> = new Set();
  private generated: Prefix | undefined;

  constructor(
    private readonly platform: Pick<Platform, 'folders' | 'log'>,
    private readonly view: View,
    private readonly reconciler: Pick<Reconciler, 'claim'>,
    private readonly publish: (assignments: ReadonlyMap<string, readonly PrefixAssignment[]>) => void,
  ) {}

  run(): void {
    const local = this.localPrefix();
    this.reconciler.claim(this.name, { ...NO_OBJECTS, routes: local ? [unreachableRoute(local)] : [] });
    const interfaces = [...this.view.interfaces.all().values()];
    const requests = interfaces.flatMap(({ name, config }) =>
      config.assignment ? [[name, config.assignment] as const] : [],
    );
    // The map is in the order in which interfaces are served, so that their rules stand as netifd's do.
    const assignments = new Map<string, PrefixAssignment[]>();
    const shortages = new Set<string>();
    const assign = (parent: DelegatedPrefix, uplink: PrefixAssignment['uplink']): void => {
      const category = parent.class ?? uplink?.name ?? LOCAL_CLASS;
      const eligible = requests.filter(([, { classes }]) => classes.length === 0 || classes.includes(category));
      const parts = splitPrefix(parent, new Map(eligible));
      for (const [name, part] of parts) {
        assignments.set(name, [...(assignments.get(name) ?? []), { ...part, parent, uplink }]);
      }
      for (const [name, request] of eligible) {
        const message = describeShortage(parent, request, parts.get(name));
        if (message === undefined) continue;
        shortages.add(`${name} ${message}`);
        if (!this.loggedShortages.has(`${name} ${message}`)) this.platform.log('warn', message, { interface: name });
      }
    };
    for (const { name, up } of interfaces) {
      if (up?.config.delegate !== true) continue;
      const uplink = { name, device: up.link.name, table: up.config.ip6table, mtu: up.report.ipv6Mtu };
      for (const prefix of up.report.prefixes ?? []) assign(prefix, uplink);
    }
    if (local !== undefined) assign(local, undefined);
    this.loggedShortages = shortages;
    this.publish(assignments);
  }

  private localPrefix(): Prefix | undefined {
    const { ulaPrefix } = this.view.loaded().config.globals;
    return ulaPrefix === 'auto' ? (this.generated ??= this.keptPrefix()) : ulaPrefix;
  }

  /** A random /48 as RFC 4193 has it, made once and kept. */
  private keptPrefix(): Prefix {
    const { folders, log } = this.platform;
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
