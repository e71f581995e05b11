import { sameData } from '../../protocols/api/json';
import { now } from '../../protocols/api/report';
import { TEARDOWN_SECONDS, type Network } from '../interfaces/network';
import type { Change, ObjectChange } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import { FETCHED, linkSetting, withSetting, type Setting } from '../kernel/link-settings';
import { RTPROT_BOOT, RTPROT_DHCP, RTPROT_RA, RTPROT_STATIC } from '../kernel/netlink/rtnetlink';
import { addressKey, isAutomatic, referenceTo, routeKey, ruleKey } from '../kernel/objects';
import type { KernelRoute, Link, LinkReference, LinkSettings } from '../kernel/objects';
import { Refusal } from '../kernel/refusal';
import type { Table } from '../state/store';

/** The origins of what people, network managers, DHCP clients and advertisements add. Routing daemons restore their own routes. */
const ORIGINS = [RTPROT_BOOT, RTPROT_STATIC, RTPROT_DHCP, RTPROT_RA];

type Addition = ObjectChange<'address' | 'rule' | 'route'>;

interface ForeignPort {
  readonly port: LinkReference;
  readonly master: LinkReference;
  /** What it has as a port. */
  readonly settings: LinkSettings;
}

export interface Survey {
  readonly additions: readonly Addition[];
  readonly ports: readonly ForeignPort[];
}

/**
 * What other programs had in the kernel when a trial began. An address that the file names becomes the daemon's and goes
 * with the trial, and the kernel drops ports, addresses and routes with their links. An undo must not lock anyone out.
 */
export class ForeignSnapshot {
  private readonly objects: Table<'bystander'>;
  private readonly ports: Table<'foreign-port'>;
  private restoring: Promise<void> | undefined;

  constructor(private readonly network: Network) {
    this.objects = network.store.table('bystander');
    this.ports = network.store.table('foreign-port');
    network.store.beforeSaving(() => this.markThoseAtStake());
  }

  /** What is there now and is not the daemon's, in an order in which it can be added. */
  async survey(): Promise<Survey> {
    await this.restoring;
    const [ports, routes] = [await this.listPorts(), await this.listRoutes()];
    const { addresses, rules } = this.network.kernel.mirror.snapshot();
    const objects = [
      ...addresses.filter((address) => !isAutomatic(address)).map((object) => ({ kind: 'address', object }) as const),
      ...rules.map((object) => ({ kind: 'rule', object }) as const),
      ...routes
        .toSorted((a, b) => Number(a.gateway !== undefined) - Number(b.gateway !== undefined))
        .map((object) => ({ kind: 'route', object }) as const),
    ];
    const additions = objects.map((each): Addition => ({ ...each, action: 'add' }));
    return { ports, additions: additions.filter((addition) => !this.network.reconciler.holds(addition)) };
  }

  /** To be called as a trial begins, before the kernel is changed. */
  keep({ additions, ports }: Survey): void {
    additions.forEach((addition, position) => {
      this.objects.set(String(position), { addition, atStake: this.isAtStake(addition) });
    });
    for (const each of ports) this.ports.set(String(each.port.index), each);
  }

  forget(): void {
    for (const table of [this.objects, this.ports]) for (const [key] of table.entries()) table.delete(key);
    this.network.store.save();
  }

  /** To be called once the previous configuration runs again. What comes back is not the daemon's. */
  restore(): Promise<void> {
    if (this.objects.size() + this.ports.size() === 0) return Promise.resolve();
    return (this.restoring ??= this.restoreAll().finally(() => (this.restoring = undefined)));
  }

  private async restoreAll(): Promise<void> {
    const { network } = this;
    const someAre = (state: string): boolean => [...network.interfaces.values()].some((each) => each.state === state);
    const lacksLink = (): boolean => this.linksAtStake().some((link) => this.successorOf(link) === undefined);
    // At once, for whoever is locked out, and again when the protocols have let go and have made their links.
    await network.settled();
    await this.restoreMissing();
    await network.until(() => !someAre('stopping') && !(someAre('starting') && lacksLink()), TEARDOWN_SECONDS);
    const refusals = await this.restoreMissing();
    // The next daemon goes on with it.
    if (network.isStopped) return;
    for (const message of refusals) network.log('warn', message);
    this.forget();
  }

  /** Returns the kernel's refusals, in words. */
  private async restoreMissing(): Promise<string[]> {
    const { network } = this;
    const routeKeys = new Set(network.isStopped ? [] : (await this.listRoutes()).map(routeKey));
    const changes = [
      ...[...this.ports.entries()].flatMap(([, port]) => this.reattachment(port)),
      ...[...this.objects.entries()]
        .flatMap(([, { addition, atStake }]) => (atStake ? this.onSuccessor(addition) : []))
        .filter((addition) => this.isMissing(addition, routeKeys))
        .map(orSolicitation),
    ];
    const refusals: string[] = [];
    network.reconciler.restoreForeign(
      changes.map((change) => ({
        change,
        settle(outcome) {
          const what = describeChange(change);
          if (outcome === 'done') network.log('info', `put back ${what}, which was there before the trial`);
          if (outcome instanceof Refusal) refusals.push(`the kernel would not take back ${what}: ${outcome.message}`);
        },
      })),
    );
    await network.settled();
    return refusals;
  }

  private async listRoutes(): Promise<KernelRoute[]> {
    const lists: KernelRoute[][] = [];
    for (const family of [4, 6] as const) {
      for (const origin of ORIGINS) lists.push(await this.network.kernel.listRoutes({ family, origin }));
    }
    return lists.flat();
  }

  /** The ports that other programs attached, where the daemon could remove the port or its master. */
  private async listPorts(): Promise<ForeignPort[]> {
    const { kernel, reconciler } = this.network;
    const own = reconciler.links.ownership;
    const ports: ForeignPort[] = [];
    for (const port of kernel.mirror.links()) {
      const master = kernel.mirror.linkAt(port.masterIndex);
      if (master === undefined || own.attached(port) || !(own.made(master) || own.made(port))) continue;
      let settings: LinkSettings = {};
      for (const setting of FETCHED.filter((each) => linkSetting(each).needsMaster)) {
        settings = withSetting(settings, setting, await kernel.fetchSetting(port, setting));
      }
      ports.push({ port: referenceTo(port), master: referenceTo(master), settings });
    }
    return ports;
  }

  /** The link itself, or the one that the daemon has made in its place. */
  private successorOf({ index, name }: LinkReference): Link | undefined {
    const { kernel, reconciler } = this.network;
    const namesake = kernel.mirror.link(name);
    return (
      kernel.mirror.linkAt(index) ?? (namesake && reconciler.links.ownership.made(namesake) ? namesake : undefined)
    );
  }

  private onSuccessor(addition: Addition): Addition {
    const link = linkOf(addition);
    const successor = link && this.successorOf(link);
    return successor
      ? ({ ...addition, object: { ...addition.object, link: referenceTo(successor) } } as Addition)
      : addition;
  }

  /** A port that left a master which is still there was taken out by someone else, and stays out. */
  private reattachment(before: ForeignPort): Change[] {
    const [port, master] = [this.successorOf(before.port), this.successorOf(before.master)];
    if (port?.masterIndex !== 0 || master === undefined) return [];
    if (port.index === before.port.index && master.index === before.master.index) return [];
    const settings: LinkSettings = { master: master.name, ...before.settings };
    return (Object.keys(settings) as Setting[])
      .filter(
        (setting) => settings[setting] !== undefined && !sameData(settings[setting], linkSetting(setting).parts?.none),
      )
      .map((setting) => ({
        kind: 'setting',
        action: 'change',
        link: referenceTo(port),
        from: {},
        to: withSetting({}, setting, settings[setting]),
      }));
  }

  private isMissing({ kind, object }: Addition, routeKeys: ReadonlySet<string>): boolean {
    const { mirror } = this.network.kernel;
    if (kind === 'route') return !routeKeys.has(routeKey(object));
    if (kind === 'rule') return mirror.rule(ruleKey(object)) === undefined;
    return (object.validUntil ?? Infinity) > now() && !mirror.address(object.link.index, addressKey(object));
  }

  private linksAtStake(): LinkReference[] {
    return [
      ...[...this.ports.entries()].flatMap(([, { port, master }]) => [port, master]),
      ...[...this.objects.entries()].flatMap(([, { addition, atStake }]) => (atStake ? (linkOf(addition) ?? []) : [])),
    ];
  }

  /** An object is at stake once the daemon has taken it over, or has used its link. */
  private isAtStake(addition: Addition): boolean {
    const { reconciler } = this.network;
    const link = linkOf(addition);
    return reconciler.holds(addition) || (link !== undefined && reconciler.links.manages(link.name));
  }

  private markThoseAtStake(): void {
    for (const [key, { addition, atStake }] of this.objects.entries()) {
      if (!atStake && this.isAtStake(addition)) this.objects.set(key, { addition, atStake: true });
    }
  }
}

/** A route from an advertisement would not follow its router if the daemon added it, so the router is asked instead. */
function orSolicitation(addition: Addition): Change {
  const link = addition.kind === 'route' && addition.object.origin === RTPROT_RA ? addition.object.link : undefined;
  return link === undefined ? addition : { kind: 'solicitation', action: 'add', link };
}

function linkOf(addition: Addition): LinkReference | undefined {
  return addition.kind === 'rule' ? undefined : addition.object.link;
}
