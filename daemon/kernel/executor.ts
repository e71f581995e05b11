import { familyOf } from '../../protocols/api/ip';
import type { LinkSpec } from '../../protocols/api/links';
import { Refusal, type Change, type LinkChange, type Outcome, type SettingChange } from './changes';
import { addressKey } from './identity';
import { linkKind, linkKindNamed } from './link-kinds';
import type { Sockets, SpecContext } from './link-kinds/descriptor';
import { addAddress, removeAddress } from './messages/addresses';
import { setPort, setVlans } from './messages/bridge-ports';
import { removeLink, setLink, specifyLink } from './messages/links';
import { addNeighbor, removeNeighbor } from './messages/neighbors';
import { addRoute, removeRoute } from './messages/routes';
import { addRule, removeRule } from './messages/rules';
import type { Mirror } from './mirror';
import type { Request } from './netlink/message';
import type { KernelAddress, KernelRule, LinkReference } from './objects';
import { isSysctl, readSysctl, sysctlPath, writeSysctl } from './sysctl';

/** Most changes are one request and travel in batches. The others are procedures that throw a {@link Refusal}. */
type Step = Request | (() => unknown);

const ALREADY_GONE = ['ESRCH', 'ENOENT', 'ENODEV', 'EADDRNOTAVAIL', 'ENXIO'];

function outcomeOf(change: Change, refusal: Refusal | undefined): Outcome {
  if (refusal === undefined) return 'done';
  if (change.action === 'remove' && ALREADY_GONE.includes(refusal.code)) return 'moot';
  if (change.kind === 'route' && refusal.code === 'EEXIST') return 'moot';
  return refusal;
}

/** Turns changes into netlink requests and sysctl writes. */
export class Executor {
  constructor(
    private readonly sockets: Sockets,
    private readonly mirror: Mirror,
    /** Resolves once the mirror shows all that has happened. */
    private readonly caughtUp: () => Promise<void>,
  ) {}

  async run(changes: readonly Change[]): Promise<Outcome[]> {
    const refusals: (Refusal | undefined)[] = [];
    let batch: Request[] = [];
    const sendBatch = async (): Promise<void> => {
      if (batch.length > 0) refusals.push(...(await this.sockets.route.sendAll(batch)));
      batch = [];
    };
    for (const change of changes) {
      const step = this.stepFor(change);
      if (typeof step !== 'function') {
        // Requests that are sent soon are cheap for the garbage collector.
        if (batch.push(step) === this.sockets.route.batchSize) await sendBatch();
        continue;
      }
      await sendBatch();
      refusals.push(await refusalOf(step));
    }
    await sendBatch();
    return changes.map((change, position) => outcomeOf(change, refusals[position]));
  }

  private stepFor(change: Change): Step {
    const adding = change.action === 'add';
    switch (change.kind) {
      case 'route':
        return (adding ? addRoute : removeRoute)(change.object);
      case 'address':
        return adding ? addAddress(change.object) : this.addressRemoval(change.object);
      case 'rule':
        return adding ? addRule(change.object) : () => this.removeRule(change.object);
      case 'neighbor':
        return (adding ? addNeighbor : removeNeighbor)(change.object);
      case 'link':
        return change.action === 'remove' ? this.linkRemoval(change.link, change.made) : () => this.specify(change);
      case 'setting':
        return this.settingStep(change);
      case 'sysctl':
        return () => writeSysctl(change.path, change.value);
    }
  }

  /** The kernel deletes the other addresses of a subnet with its first, unless it is told to promote them. */
  private addressRemoval(address: KernelAddress): Step {
    const { index } = address.link;
    const link = this.mirror.linkAt(index);
    const others = this.mirror.addressesOn(index).filter((other) => addressKey(other) !== addressKey(address));
    if (link === undefined || familyOf(address.address) === 6 || !others.some(({ secondary }) => secondary)) {
      return removeAddress(address);
    }
    const path = sysctlPath('sysctl:ipv4/conf/*/promote_secondaries', link.name);
    return async () => {
      // Where the file cannot be written, those of the others that are wanted come back like any lost address.
      const promoting = readSysctl(path) === 0 && (await refusalOf(() => writeSysctl(path, 1))) === undefined;
      try {
        await this.sockets.route.ask(removeAddress(address));
      } finally {
        if (promoting) writeSysctl(path, 0);
      }
    };
  }

  private async removeRule(rule: KernelRule): Promise<void> {
    const [refusal] = await this.sockets.route.sendAll([removeRule(rule, true)]);
    if (refusal !== undefined) await this.sockets.route.ask(removeRule(rule, false));
  }

  private linkRemoval(link: LinkReference, kind: string | undefined): Step {
    const ownFamily = linkKindNamed(kind)?.ownFamily;
    return ownFamily === undefined ? removeLink(link.index) : () => ownFamily.remove(this.sockets, link);
  }

  private async specify(change: Exclude<LinkChange, { action: 'remove' }>): Promise<void> {
    const { spec } = change;
    const kind = linkKind(spec);
    const indexOf = (name: string): number | undefined => this.mirror.link(name)?.index;
    const context: SpecContext<LinkSpec> = {
      creating: change.action === 'add',
      from: change.action === 'add' ? undefined : change.from,
      parentIndex: spec.parent === undefined ? undefined : indexOf(spec.parent),
      indexOf,
    };
    const target = change.action === 'add' ? change.name : change.link.index;
    if (change.action === 'add') await kind.ownFamily?.create(this.sockets, change.name, spec);
    const writes = context.creating
      ? kind.ownFamily === undefined
      : kind.write !== undefined && kind.writesOnce !== true;
    const [refusal] = writes ? await this.sockets.route.sendAll([specifyLink(target, spec, context)]) : [];
    if (refusal !== undefined) throw explainLinkRefusal(refusal, spec, context.creating);
    if (kind.finish === undefined) return;
    await this.caughtUp();
    const link = change.action === 'add' ? this.mirror.link(change.name) : change.link;
    if (link === undefined) throw new Refusal('ENODEV', 'it vanished as soon as it was made');
    await kind.finish(this.sockets, link, spec, context);
  }

  private settingStep({ link, from, to }: SettingChange): Step {
    const { route } = this.sockets;
    const { mac, master, port, vlans } = to;
    if (port !== undefined) return setPort(link.index, from.port ?? {}, port);
    if (vlans !== undefined) {
      const isBridge = this.mirror.linkAt(link.index)?.kind === 'bridge';
      const { additions, removals } = setVlans({ index: link.index, isBridge }, from.vlans ?? [], vlans);
      return async () => {
        const refusal = (await route.sendAll(additions)).find((each) => each !== undefined);
        // A VLAN that cannot be removed is not there.
        await route.sendAll(removals);
        if (refusal !== undefined) throw refusal;
      };
    }
    if (master !== undefined) {
      const owner = this.mirror.link(master);
      const request = setLink(link.index, {}, owner?.index ?? 0);
      return owner?.kind === 'bond' ? () => this.whileDown(link, request) : request;
    }
    if (mac !== undefined) {
      return async () => {
        const request = setLink(link.index, to);
        const [refusal] = await route.sendAll([request]);
        // Many drivers take a new address only while they are down.
        if (refusal?.code === 'EBUSY') await this.whileDown(link, request);
        else if (refusal !== undefined) throw refusal;
      };
    }
    const [setting = '', value] = Object.entries(to)[0] ?? [];
    if (!isSysctl(setting)) return setLink(link.index, to);
    return () => writeSysctl(sysctlPath(setting, link.name), Number(value));
  }

  private async whileDown({ index }: LinkReference, request: Request): Promise<void> {
    const wasUp = this.mirror.linkAt(index)?.up === true;
    const requests = [setLink(index, { up: false }), request, ...(wasUp ? [setLink(index, { up: true })] : [])];
    const [, refusal] = await this.sockets.route.sendAll(requests);
    if (refusal !== undefined) throw refusal;
  }
}

async function refusalOf(procedure: () => unknown): Promise<Refusal | undefined> {
  try {
    await procedure();
    return undefined;
  } catch (error) {
    return error instanceof Refusal ? error : new Refusal('EINVAL', String(error));
  }
}

function explainLinkRefusal(refusal: Refusal, spec: LinkSpec, creating: boolean): Refusal {
  if (refusal.code !== 'ENOTSUP') return refusal;
  if (spec.kind === 'bridge' && spec.vlanFiltering) {
    return new Refusal(refusal.code, 'this kernel cannot filter VLANs on a bridge (CONFIG_BRIDGE_VLAN_FILTERING)');
  }
  const unknownKind = creating && /^(Unknown device type|operation not supported)/.test(refusal.message);
  return unknownKind ? new Refusal(refusal.code, `this kernel lacks the driver ${linkKind(spec).driver}`) : refusal;
}
