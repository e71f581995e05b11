import { familyOf } from '../../protocols/api/ip';
import { now } from '../../protocols/api/report';
import { TEARDOWN_SECONDS, type Network } from '../interfaces/network';
import { Refusal, type ObjectChange } from '../kernel/changes';
import { describeObject } from '../kernel/describe';
import { addressKey, routeKey, ruleKey } from '../kernel/identity';
import type { KernelRoute, ObservedAddress } from '../kernel/objects';
import type { Table } from '../state/store';

type Addition = ObjectChange<'address' | 'rule' | 'route'>;

/** The kernel makes these again by itself. */
function isAutomatic({ address, validUntil }: ObservedAddress): boolean {
  return familyOf(address) === 6 && (validUntil !== undefined || address.startsWith('fe80:'));
}

/**
 * What other programs had in the kernel when a trial began. An address that the file names becomes the daemon's and goes
 * with the trial, and the kernel drops routes along with addresses and links. Undoing a trial must not lock anyone out.
 */
export class Bystanders {
  private readonly rows: Table<'bystander'>;
  private restoring: Promise<void> | undefined;

  constructor(
    private readonly network: Network,
    private readonly listRoutes: () => Promise<KernelRoute[]>,
  ) {
    this.rows = network.store.table('bystander');
    network.store.beforeSaving(() => this.markThoseAtStake());
  }

  /** What is there now and is not the daemon's, in an order in which it can be added. */
  async survey(): Promise<Addition[]> {
    await this.restoring;
    const routes = await this.listRoutes();
    const { addresses, rules } = this.network.kernel.mirror.snapshot();
    const objects = [
      ...addresses.filter((address) => !isAutomatic(address)).map((object) => ({ kind: 'address', object }) as const),
      ...rules.map((object) => ({ kind: 'rule', object }) as const),
      ...routes
        .toSorted((a, b) => Number(a.gateway !== undefined) - Number(b.gateway !== undefined))
        .map((object) => ({ kind: 'route', object }) as const),
    ];
    return objects
      .map((each): Addition => ({ ...each, action: 'add' }))
      .filter((addition) => !this.network.reconciler.holds(addition));
  }

  /** To be called as a trial begins, before the kernel is changed. */
  keep(survey: readonly Addition[]): void {
    survey.forEach((addition, position) => this.rows.set(String(position), { addition, atStake: false }));
  }

  forget(): void {
    for (const [key] of this.rows.entries()) this.rows.delete(key);
    this.network.store.save();
  }

  /** To be called once the previous configuration runs again. What comes back is not the daemon's. */
  restore(): Promise<void> {
    if (this.rows.size() === 0) return Promise.resolve();
    return (this.restoring ??= this.restoreAll().finally(() => (this.restoring = undefined)));
  }

  private async restoreAll(): Promise<void> {
    const { network } = this;
    const isCalm = (): boolean => [...network.interfaces.values()].every(({ state }) => state !== 'stopping');
    // At once, for whoever is locked out, and again when the slowest protocol has let go.
    await network.settled();
    await this.addMissing();
    await network.until(isCalm, TEARDOWN_SECONDS);
    const refusals = await this.addMissing();
    // The next daemon goes on with it.
    if (network.isStopped) return;
    for (const message of refusals) network.log('warn', message);
    this.forget();
  }

  /** Gives the kernel's refusals, in words. */
  private async addMissing(): Promise<string[]> {
    const { network } = this;
    const routes = network.isStopped ? [] : await this.listRoutes();
    if (network.isStopped) return [];
    const routeKeys = new Set(routes.map(routeKey));
    const missing = [...this.rows.entries()]
      .map(([, bystander]) => bystander)
      .filter(({ addition, atStake }) => atStake && this.isMissing(addition, routeKeys))
      .map(({ addition }) => addition);
    const outcomes = await network.kernel.apply(missing);
    return missing.flatMap((addition, position) => {
      const outcome = outcomes[position];
      const what = describeObject(addition);
      if (outcome === 'done') network.log('info', `put back ${what}, which was there before the trial`);
      return outcome instanceof Refusal ? [`the kernel would not take back ${what}: ${outcome.message}`] : [];
    });
  }

  private isMissing({ kind, object }: Addition, routeKeys: ReadonlySet<string>): boolean {
    const { mirror } = this.network.kernel;
    if (kind === 'route') return !routeKeys.has(routeKey(object));
    if (kind === 'rule') return mirror.rule(ruleKey(object)) === undefined;
    return (object.validUntil ?? Infinity) > now() && !mirror.address(object.link.index, addressKey(object));
  }

  /** An object is at stake once the daemon has taken it over, or has used its link. */
  private markThoseAtStake(): void {
    const { reconciler } = this.network;
    for (const [key, { addition, atStake }] of this.rows.entries()) {
      if (atStake) continue;
      const link = addition.kind === 'rule' ? undefined : addition.object.link;
      if (reconciler.holds(addition) || (link !== undefined && reconciler.links.isClaimed(link.name))) {
        this.rows.set(key, { addition, atStake: true });
      }
    }
  }
}
