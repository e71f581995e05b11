/** The pure compiler: from the file and the interfaces to one table. Its chains have firewall4's names, for includes. */
import { append } from '../../config/lists';
import { BOTH, formatSubnet, matchAddresses, matchFamily } from './addresses';
import { formatRate } from './matches';
import type { Defaults, Firewall, Include, Path, Networks } from './model';
import { compileMasquerading, compileNat, compileRedirect, destinationOf, markReplies } from './nat';
import type { Helper } from './numbers';
import { compileForwarding, compileRule, verdictChain, verdictOf } from './rules';
import { logLimitOf, rulesFor, zoneNamed, type Context, type Logging, type Ruleset, type Statement } from './ruleset';
import { allOf, formatDevice, quote, words, type Match } from './syntax';
import type { TimeZones } from './times';
import type { Policy } from './values';
import { resolveZone, type ResolvedZone } from './zones';

export interface Offload {
  /** They must exist. A new index needs a new flowtable. */
  readonly devices: readonly { readonly name: string; readonly index: number }[];
  readonly inHardware: boolean;
}

export interface Facts extends TimeZones {
  readonly networks: Networks;
  readonly offload?: Offload;
}

type Lines = readonly (Statement | string | false)[];

const POLICIES: readonly Policy[] = ['ACCEPT', 'REJECT', 'DROP'];
const [LOG_REFUSALS, LOG_CLAMPING] = [1, 2];

function hook(type: string, name: string, priority: string, policy: Policy = 'ACCEPT'): string {
  return `type ${type} hook ${name} priority ${priority}; policy ${policy === 'ACCEPT' ? 'accept' : 'drop'};`;
}

function rejection(code: Defaults['tcp_reject_code']): string {
  return `reject with ${code === 'tcp-reset' ? 'tcp reset' : `icmpx type ${code}`}`;
}

function refusalLog(zone: ResolvedZone, prefix: string): Logging | undefined {
  return zone.log & LOG_REFUSALS
    ? { statement: `log prefix ${quote(`${prefix}: `)}`, limit: logLimitOf(zone) }
    : undefined;
}

/** What this machine sends to itself passes no prerouting chain before it is tracked. */
function loopbackOf({ devices, subnet }: ResolvedZone): Match {
  const hasDevice = devices.some(({ negated, value }) => !negated && value.name === 'lo');
  const subnets = subnet.flatMap(({ negated, value }) =>
    !negated && value.kind !== 'interface' && /^(127\.|::1$)/.test(value.address) ? { negated, value } : [],
  );
  if (subnets.length === 0) return hasDevice ? ['oifname "lo"'] : [];
  return BOTH.flatMap((family) => matchAddresses('saddr', family, subnets) ?? []).filter(Boolean);
}

class Compiler {
  private readonly context: Context;
  private readonly zones: readonly ResolvedZone[];
  private readonly defaults: Defaults;
  /** What the sections contribute, by chain. */
  private readonly placed = new Map<string, Statement[]>();
  private readonly chains = new Map<string, Statement[]>();

  constructor(
    private readonly firewall: Firewall,
    private readonly facts: Facts,
  ) {
    this.defaults = firewall.defaults;
    this.zones = firewall.zones.map((zone) => resolveZone(zone, facts.networks));
    const context = (this.context = { ...facts, zones: this.zones, sets: firewall.sets });
    const lines = [
      ...this.zones.flatMap((zone) => this.assignHelpers(zone)),
      ...firewall.rules.flatMap((rule) => compileRule(rule, context)),
      ...firewall.forwardings.flatMap((forwarding) => compileForwarding(forwarding, context)),
      ...firewall.redirects.flatMap((redirect) => compileRedirect(redirect, context)),
      ...firewall.nats.flatMap((nat) => compileNat(nat, context)),
      ...this.zones.flatMap((zone) => compileMasquerading(zone, context)),
    ];
    for (const line of lines) append(this.placed, line.chain, line);
  }

  compile(): Ruleset {
    this.addFilterChains();
    this.addNatChains();
    this.addEarlyChains();
    this.addMangleChains();
    this.addVerdictChains();
    const { sets, includes } = this.firewall;
    return { sets, includes, declarations: this.declarations().map((text) => ({ text })), chains: this.chains };
  }

  private add(chain: string, ...parts: (Lines | Lines[number])[]): void {
    const lines = parts.flat().filter((line) => line !== false);
    const statements = lines.map((line) => (typeof line === 'string' ? { text: line } : line));
    this.chains.set(chain, [...(this.chains.get(chain) ?? []), ...statements]);
  }

  private included(chain: string, side: Include['side']): Statement[] {
    const includes = this.firewall.includes.filter((each) => each.chain === chain && each.side === side);
    return includes.map((origin) => ({ text: origin.text, origin }));
  }

  /** The lines of a chain, with what includes put around them. */
  private body(chain: string, ...more: Lines[]): Lines {
    const own = [...(this.placed.get(chain) ?? []), ...more.flat()];
    return [...this.included(chain, 'prepend'), ...own, ...this.included(chain, 'append')];
  }

  private distinctZones(): ResolvedZone[] {
    return this.zones.filter((zone) => zoneNamed(this.context, zone.name) === zone);
  }

  /** Jumps to `PREFIX_ZONE` for each zone that has such a chain. */
  private dispatch(prefix: string, matchOf: (zone: ResolvedZone) => Match): Statement[] {
    return this.zones
      .filter(({ name }) => this.chains.has(`${prefix}_${name}`))
      .flatMap((zone) => allOf(matchOf(zone), `jump ${prefix}_${zone.name}`).map((text) => ({ text, origin: zone })));
  }

  /** Adds `PREFIX_ZONE` for each zone that has something to put in it. */
  private addZoneChains(prefix: string): void {
    for (const { name } of this.distinctZones()) {
      const lines = this.body(`${prefix}_${name}`);
      if (lines.length > 0) this.add(`${prefix}_${name}`, lines);
    }
  }

  private assignHelpers(zone: ResolvedZone): (Statement & { chain: string })[] {
    const isAutomatic = this.defaults.auto_helper && zone.auto_helper && zone.masq !== true && zone.masq6 !== true;
    const isWanted = (helper: Helper): boolean => (zone.helper.length > 0 ? zone.helper.includes(helper) : isAutomatic);
    return this.firewall.helpers.filter(isWanted).map(({ name, family, protocol, port }) => ({
      chain: `helper_${zone.name}`,
      text: words(matchFamily(family), `${protocol} dport ${port} ct helper set "${name}"`),
      origin: zone,
    }));
  }

  /** The zones that accept whatever a redirect has rewritten. */
  private redirectingZones(): Set<string | undefined> {
    const { context } = this;
    const forwardedPorts = this.firewall.redirects.filter(({ target }) => target === 'DNAT');
    return new Set([
      ...forwardedPorts.flatMap((redirect) => {
        const isReflected = redirect.reflection && zoneNamed(context, redirect.src)?.masq === true;
        return [redirect.src, isReflected ? destinationOf(redirect, context)?.name : undefined];
      }),
      ...this.zones.map(({ name }) => name).filter((name) => this.placed.has(`dstnat_${name}`)),
    ]);
  }

  private addFilterChains(): void {
    const { defaults } = this;
    const redirecting = this.redirectingZones();
    for (const zone of this.distinctZones()) {
      const { name } = zone;
      const redirected = [redirecting.has(name) && 'ct status dnat accept'];
      const unforwarded =
        defaults.forward !== 'ACCEPT' && refusalLog(zone, `${defaults.forward.toLowerCase()} ${name} forward`);
      this.add(
        `input_${name}`,
        this.body(`input_${name}`, redirected),
        `jump ${verdictChain(zone.input, 'from', name)}`,
      );
      this.add(`output_${name}`, this.body(`output_${name}`), `jump ${verdictChain(zone.output, 'to', name)}`);
      this.add(
        `forward_${name}`,
        this.body(`forward_${name}`, redirected),
        `jump ${verdictChain(zone.forward, 'to', name)}`,
        unforwarded ? words(unforwarded.limit, unforwarded.statement) : false,
      );
    }
    this.addZoneChains('helper');
    const isGuarded = defaults.synflood_protect === true;
    const hasFlowtable = this.facts.offload !== undefined;
    this.addBaseChain(
      'input',
      'iif "lo" accept',
      isGuarded && 'tcp flags & (fin | syn | rst | ack) == syn jump syn_flood',
    );
    this.addBaseChain('forward', hasFlowtable && 'meta l4proto { tcp, udp } flow add @ft', false);
    this.addBaseChain('output', 'oif "lo" accept', false);
    this.add(
      'handle_reject',
      `meta l4proto tcp ${rejection(defaults.tcp_reject_code)}`,
      rejection(defaults.any_reject_code),
    );
    if (isGuarded)
      this.add('syn_flood', `${formatRate(defaults.synflood_rate, defaults.synflood_burst)} return`, 'drop');
  }

  private addBaseChain(path: Path, first: string | false, guard: string | false): void {
    const policy = this.defaults[path];
    const rejecting = policy === 'REJECT' && verdictOf(policy);
    const appended = this.included(path, 'append');
    this.add(
      path,
      [hook('filter', path, 'filter', policy), first],
      this.included(path, 'prepend'),
      ['ct state established,related accept', this.defaults.drop_invalid === true && 'ct state invalid drop', guard],
      this.placed.get(path) ?? [],
      path === 'output' ? this.dispatch('helper', loopbackOf) : [],
      this.dispatch(path, ({ match }) => match(path === 'output' ? 'to' : 'from')),
      // firewall4 has this order, and an include that it never reaches must not open anything here.
      path === 'input' ? [rejecting, ...appended] : [...appended, rejecting],
    );
  }

  private addNatChains(): void {
    this.addZoneChains('dstnat');
    this.addZoneChains('srcnat');
    this.add(
      'dstnat',
      hook('nat', 'prerouting', 'dstnat'),
      this.body(
        'dstnat',
        this.dispatch('dstnat', ({ match }) => match('from')),
      ),
    );
    this.add(
      'srcnat',
      hook('nat', 'postrouting', 'srcnat'),
      this.body(
        'srcnat',
        this.dispatch('srcnat', ({ match }) => match('to')),
      ),
    );
  }

  /** A hook costs every packet some time, so one without rules is left out. */
  private addIfUsed(chain: string, heading: string, ...more: Lines[]): void {
    const lines = this.body(chain, ...more);
    if (lines.length > 0) this.add(chain, heading, lines);
  }

  private addEarlyChains(): void {
    this.addZoneChains('notrack');
    this.addIfUsed(
      'raw_prerouting',
      hook('filter', 'prerouting', 'raw'),
      this.dispatch('notrack', ({ match }) => match('from')),
    );
    this.addIfUsed('raw_output', hook('filter', 'output', 'raw'), this.dispatch('notrack', loopbackOf));
    this.addIfUsed(
      'prerouting',
      hook('filter', 'prerouting', 'filter'),
      this.dispatch('helper', ({ match }) => match('from')),
    );
  }

  private addMangleChains(): void {
    const clamping = (side: 'from' | 'to'): Lines =>
      this.zones
        .filter(({ mtu_fix }) => mtu_fix === true)
        .flatMap((zone) =>
          allOf(
            zone.match(side),
            'tcp flags & (syn | fin | rst) == syn tcp option maxseg size set rt mtu',
            zone.log & LOG_CLAMPING ? `log prefix ${quote(`MSSFIX ${zone.name} out: `)}` : undefined,
          ),
        );
    const more: Readonly<Record<string, Lines>> = {
      prerouting: markReplies(this.firewall, this.facts.networks),
      forward: clamping('from'),
      postrouting: clamping('to'),
    };
    for (const name of ['prerouting', 'input', 'forward', 'output', 'postrouting'])
      this.addIfUsed(`mangle_${name}`, hook(name === 'output' ? 'route' : 'filter', name, 'mangle'), more[name] ?? []);
  }

  /** Includes may jump to any of them. Without includes, only those are made that are jumped to. */
  private addVerdictChains(): void {
    const lines = [...this.chains.values()].flat();
    const wanted = new Set(lines.flatMap(({ text }) => /\bjump (\S+)/.exec(text)?.[1] ?? []));
    for (const zone of this.zones) {
      for (const [policy, side] of POLICIES.flatMap((each) => [[each, 'from'] as const, [each, 'to'] as const])) {
        const chain = verdictChain(policy, side, zone.name);
        if (!wanted.has(chain) && this.firewall.includes.length === 0) continue;
        const prefix = `${policy.toLowerCase()} ${zone.name} ${side === 'to' ? 'out' : 'in'}`;
        const log = policy === 'ACCEPT' ? undefined : refusalLog(zone, prefix);
        this.add(
          chain,
          policy === 'ACCEPT' && side === 'to' ? this.stopLeaks(zone) : [],
          rulesFor(zone.match(side), { counter: zone.counter, log, verdict: verdictOf(policy) }),
        );
      }
    }
  }

  /** A packet that fits no connection is not masqueraded, and would leave with its private source. */
  private stopLeaks(zone: ResolvedZone): string[] {
    const { masq = false, masq6 = false, masq_allow_invalid, counter } = zone;
    if (this.defaults.drop_invalid === true || masq_allow_invalid === true || !(masq || masq6)) return [];
    const family = masq === masq6 ? undefined : masq ? 4 : 6;
    const match = allOf(matchFamily(family), zone.match('to', family), 'ct state invalid');
    return rulesFor(match, { counter, log: refusalLog(zone, `drop ${zone.name} invalid ct state`), verdict: 'drop' });
  }

  private declarations(): string[] {
    const { helpers, rules, includes } = this.firewall;
    const { offload } = this.facts;
    const allHelpers = new Set([...helpers, ...rules.flatMap(({ set_helper }) => set_helper ?? [])]);
    const zones = this.distinctZones();
    return [
      ...(offload === undefined ? [] : [flowtableOf(offload)]),
      ...[...allHelpers].map(({ name, protocol }) => `ct helper ${name} { type "${name}" protocol ${protocol}; }`),
      ...zones.flatMap(({ name, log_limit }) => (log_limit ? `limit ${name}.log_limit { rate ${log_limit}; }` : [])),
      ...(includes.length === 0 ? [] : zones.flatMap(variablesOf)),
    ];
  }
}

function flowtableOf({ devices, inHardware }: Offload): string {
  const names = devices.map(({ name }) => `"${name}"`).join(', ');
  const body = words(`hook ingress priority 0; devices = { ${names} }; counter;`, inHardware && 'flags offload;');
  return `flowtable ft { ${body} } # links ${devices.map(({ index }) => index).join(' ')}`;
}

function variablesOf({ name, devices, subnets }: ResolvedZone): string[] {
  const named = devices.filter(({ negated, value }) => !negated && value.name !== '');
  const plain = subnets.filter(({ kind }) => kind !== 'masked');
  return [
    `define ${name}_devices = { ${[...new Set(named.map(({ value }) => formatDevice(value)))].join(', ')} }`,
    `define ${name}_subnets = { ${[...new Set(plain.map(formatSubnet))].join(', ')} }`,
  ];
}

export function compile(firewall: Firewall, facts: Facts): Ruleset {
  return new Compiler(firewall, facts).compile();
}

/** The same, but it forwards nothing. Without a ruleset it does only that, and leaves this machine within reach. */
export function closed(ruleset?: Ruleset): Ruleset {
  const chains = new Map(ruleset?.chains).set('forward', [{ text: hook('filter', 'forward', 'filter', 'DROP') }]);
  return { sets: [], includes: [], declarations: [], ...ruleset, chains };
}
