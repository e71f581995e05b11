/** Puts the firewall in force before each step that could let a packet in, and fails closed. */
import { messageOf } from '../../../protocols/api/errors';
import { sameData } from '../../../protocols/api/json';
import { backoff, Timer } from '../../../protocols/api/timer';
import { quoted } from '../../config/problems';
import type { Snapshots } from '../../interfaces/snapshot';
import { RTPROT_RA } from '../../kernel/netlink/rtnetlink';
import type { ManagedReading, ManagedService, ServiceHost } from '../managed-file';
import { isSound } from '../readings';
import { FW4_IS_LOADED } from './check';
import { closed, compile, type Offload } from './compile';
import { forwardedFamilies, FORWARDING_SYSCTLS, uplinksOf } from './forwarding';
import { Loader } from './loader';
import type { Firewall, Networks } from './model';
import { networksOf, withHandlersRules } from './networks';
import { findNft, locate, NFT_IS_MISSING } from './nft';
import { offloadsOf } from './offload';
import type { Ruleset } from './ruleset';
import type { LoadedTable } from './table';
import { currentTimeZones, isTimed, type TimeZones } from './times';
import { isPlainDeviceName } from './values';

const [FIRST_RETRY, LONGEST_RETRY] = [1, 60];
/** Local time changes only at a full quarter of an hour. */
const QUARTER_SECONDS = 900;
const NOTHING_FORWARDED = 'so nothing is forwarded';

/** All that the ruleset depends on, beside the file. */
interface Inputs extends TimeZones {
  readonly networks: Networks;
  readonly offloads: readonly Offload[];
}

interface Outcome {
  /** `file`: as the file says. `off`: there are no rules to rely on. `unchanged`: other rules, or none, decide. */
  readonly forwarding: 'file' | 'off' | 'unchanged';
  readonly errors: readonly string[];
  readonly notices?: readonly string[];
  /** It is worth another try. */
  readonly failed?: boolean;
}

const UNMANAGED: Outcome = { forwarding: 'unchanged', errors: [] };

export class FirewallService implements ManagedService<Firewall> {
  private reading: ManagedReading<Firewall> | undefined;
  /** Those of the latest attempt. Absent if another is due. */
  private inputs: Inputs | undefined;
  private isNewReading = false;
  private mustRemove = false;
  private outcome = UNMANAGED;
  private work: Promise<void> | undefined;
  private failures = 0;
  private uplinks: readonly string[] = [];
  /** The links on which the kernel has learnt a route from a router. */
  private readonly hearing = new Set<number>();
  private wantedSysctls = { key: '', values: {} };
  private readonly loader = new Loader(() => this.reconsider());
  private readonly retry = new Timer(() => this.reconsider());
  private readonly clock = new Timer(() => this.host.wake());

  constructor(private readonly host: ServiceHost) {}

  configure(reading: ManagedReading<Firewall> | undefined): void {
    this.isNewReading ||= reading !== this.reading;
    [this.reading, this.inputs, this.mustRemove] = [reading, undefined, reading === undefined];
  }

  prepare(interfaces: Snapshots): Promise<void> | undefined {
    const { reading, work } = this;
    if (work !== undefined || reading === undefined) return work;
    const { settings } = reading;
    const networks = networksOf(interfaces);
    const offloads = offloadsOf(settings, networks, this.host.platform.kernel.mirror);
    const inputs = { networks, offloads, ...currentTimeZones() };
    this.uplinks = uplinksOf(settings, networks, interfaces);
    const plain = (each: Inputs | undefined): unknown => each && { ...each, networks: [...each.networks] };
    if (sameData(plain(inputs), plain(this.inputs))) return undefined;
    this.inputs = inputs;
    return this.begin(() => this.enforce(reading, inputs));
  }

  /** The table goes only now, when forwarding is off again. */
  apply(): void {
    const { rules = [], redirects = [], nats = [] } = this.reading?.settings ?? {};
    if (!this.clock.isSet && [rules, redirects, nats].flat().some(isTimed))
      this.clock.set(QUARTER_SECONDS - ((Date.now() / 1000) % QUARTER_SECONDS) + 1);
    if (!this.mustRemove || this.work !== undefined) return;
    this.mustRemove = false;
    void this.begin(() => this.remove());
  }

  sysctls(): Readonly<Record<string, number>> {
    const { kernel, store } = this.host.platform;
    const mode = this.reading === undefined ? 'unchanged' : this.outcome.forwarding;
    const families = mode === 'file' && this.reading ? forwardedFamilies(this.reading.settings) : [];
    const heard = [...this.hearing].map((index) => kernel.mirror.linkAt(index));
    const links = families.includes(6) ? [...this.uplinks.map((name) => kernel.mirror.link(name)), ...heard] : [];
    // A machine that forwards hears routers only with accept_ra 2, and forgets them unless that is set first.
    const listening = links.flatMap((link) => {
      const path = `ipv6/conf/${link?.name ?? ''}/accept_ra`;
      const value = link && kernel.readSysctl(path);
      const isOurs = value === 1 || store.table('sysctl').get(path) !== undefined;
      return value !== undefined && isOurs ? { path, value, index: link?.index } : [];
    });
    const key = JSON.stringify([mode, families, listening]);
    if (key === this.wantedSysctls.key) return this.wantedSysctls.values;
    const switches =
      mode === 'off' ? Object.values(FORWARDING_SYSCTLS) : families.map((each) => FORWARDING_SYSCTLS[each]);
    const values = Object.fromEntries([
      ...listening.map(({ path, value }) => [path, value === 0 ? 0 : 2] as const),
      ...switches
        .filter((path) => kernel.readSysctl(path) !== undefined)
        .map((path) => [path, mode === 'off' ? 0 : 1] as const),
    ]);
    this.wantedSysctls = { key, values };
    return values;
  }

  errors(): readonly string[] {
    return this.outcome.errors;
  }

  status(): readonly string[] {
    return this.outcome.notices ?? [];
  }

  async idle(): Promise<void> {
    await this.work;
  }

  close(): void {
    this.loader.close();
    this.retry.clear();
    this.clock.clear();
  }

  private reconsider(): void {
    [this.inputs, this.mustRemove] = [undefined, this.reading === undefined];
    this.host.wake();
  }

  private begin(work: () => Promise<Outcome>): Promise<void> {
    const failure = (error: unknown): Outcome =>
      this.keepOrStop(this.outcome.forwarding === 'file', `cannot use nftables: ${messageOf(error)}`);
    return (this.work = work()
      .catch(failure)
      .then((outcome) => {
        const { log } = this.host.platform;
        const { errors, notices = [] } = this.outcome;
        for (const error of outcome.errors) if (!errors.includes(error)) log('error', error);
        for (const notice of outcome.notices ?? []) if (!notices.includes(notice)) log('warn', notice);
        [this.outcome, this.work] = [outcome, undefined];
        this.failures = outcome.failed === true ? this.failures + 1 : 0;
        if (outcome.failed === true) this.retry.set(backoff(this.failures, FIRST_RETRY, LONGEST_RETRY));
        else this.retry.clear();
      }));
  }

  private keepOrStop(hasRules: boolean, cause: string): Outcome {
    const errors = [
      hasRules
        ? `The firewall keeps its earlier rules: ${cause}`
        : `The firewall is not loaded, ${NOTHING_FORWARDED}: ${cause}`,
    ];
    return { forwarding: hasRules ? 'file' : 'off', errors, failed: true };
  }

  private async enforce(reading: ManagedReading<Firewall>, inputs: Inputs): Promise<Outcome> {
    const { loader, isNewReading } = this;
    this.isNewReading = false;
    const { ours: table, hasFw4 } = await loader.look();
    if (hasFw4) {
      const forwarding = table !== undefined && this.outcome.forwarding === 'file' ? 'file' : 'unchanged';
      return { forwarding, errors: [`The firewall is not managed: ${FW4_IS_LOADED}`] };
    }
    const isDamaged = loader.isDamaged(table);
    if (isDamaged) this.host.platform.log('warn', "another program removed the firewall's rules; restoring them");
    if (isDamaged || (isNewReading && loader.hasAdditions(table))) loader.forget();
    if (isNewReading) loader.refill(reading.settings.sets);
    const hasRules = !isDamaged && this.outcome.forwarding === 'file';
    const nft = findNft();
    if (nft === undefined) return this.keepOrStop(hasRules, NFT_IS_MISSING);
    if (!isSound(reading)) return this.shut(nft, table, reading, inputs, `${reading.file} has errors`);

    const { notices, refusal } = await this.loadBest(nft, table, reading.settings, inputs);
    if (refusal !== undefined)
      return hasRules
        ? this.keepOrStop(true, refusal)
        : { ...(await this.shut(nft, table, reading, inputs, refusal)), failed: true };
    if (this.outcome.forwarding !== 'file') await this.noteRouters();
    return { forwarding: 'file', errors: [], notices };
  }

  /** Does without offloading, and then without the rules of protocol handlers, if nft refuses them. */
  private async loadBest(
    nft: string,
    table: LoadedTable | undefined,
    own: Firewall,
    inputs: Inputs,
  ): Promise<{ notices: string[]; refusal?: string }> {
    const { firewall, errors } = withHandlersRules(own, inputs.networks);
    const odd = [...inputs.networks.values()]
      .flatMap(({ devices }) => devices)
      .filter((name) => !isPlainDeviceName(name));
    const notices = [
      ...errors,
      ...odd.map((name) => `The device ${quoted(name)} is in no zone, because nftables cannot name it.`),
    ];
    const hasHandlersRules = [...inputs.networks.values()].some(({ sections }) => sections.length > 0);
    const attempts = [
      ...inputs.offloads.map((offload) => ({
        firewall,
        offload,
        loss: `${offload.inHardware ? 'hardware' : 'flow'} offloading`,
      })),
      ...(hasHandlersRules ? [{ firewall, loss: "the protocols' own rules" }] : []),
      { firewall: own, loss: '' },
    ];
    let refusal: string | undefined;
    for (const { firewall: settings, loss, ...choice } of attempts) {
      const nftError = await this.loader.load(nft, compile(settings, { ...inputs, ...choice }), table);
      if (nftError === undefined) return { notices };
      refusal = locate(nftError)[1];
      notices.push(`The firewall runs without ${loss}: ${refusal}`);
    }
    return { notices: [], refusal };
  }

  /** Forwards nothing. What is sound of the file still shields this machine. */
  private async shut(
    nft: string,
    table: LoadedTable | undefined,
    { settings }: ManagedReading<Firewall>,
    inputs: Inputs,
    cause: string,
  ): Promise<Outcome> {
    const saysNothing = settings.zones.length === 0 && settings.defaults.source === undefined;
    const bare = { ...settings, sets: [], rules: [], redirects: [], nats: [] };
    const fallbacks: Ruleset[] = (saysNothing ? [] : [settings, bare]).map((each) =>
      closed(compile({ ...each, includes: [] }, inputs)),
    );
    for (const ruleset of [...fallbacks, closed()]) {
      if ((await this.loader.load(nft, ruleset, table)) === undefined)
        return { forwarding: 'unchanged', errors: [`The firewall is not in force, ${NOTHING_FORWARDED}: ${cause}`] };
    }
    return this.keepOrStop(false, cause);
  }

  private async noteRouters(): Promise<void> {
    const routes = await this.host.platform.kernel.listRoutes({ family: 6, origin: RTPROT_RA }).catch(() => []);
    for (const { link } of routes) if (link !== undefined) this.hearing.add(link.index);
  }

  private async remove(): Promise<Outcome> {
    const { ours } = await this.loader.look();
    const nft = findNft();
    const nftError = nft === undefined ? { message: NFT_IS_MISSING } : await this.loader.remove(nft);
    this.loader.stopWatching();
    if (ours === undefined || nftError === undefined) return UNMANAGED;
    return { ...UNMANAGED, errors: [`The firewall's table cannot be removed: ${nftError.message}`], failed: true };
  }
}
