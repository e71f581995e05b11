import { familyOf } from '../../protocols/api/ip';
import type { LinkSpec } from '../../protocols/api/links';
import { settingOf, type Change, type LinkChange, type ObjectChange, type Outcome } from './changes';
import { linkKind, linkKindNamed } from './link-kinds';
import type { SpecContext } from './link-kinds/descriptor';
import { probeKind, removeLink, specifyLink } from './link-messages';
import { linkSetting } from './link-settings';
import { rename } from './link-settings/basic';
import type { Mirror } from './mirror';
import type { Request } from './netlink/message';
import type { Sockets, Step } from './netlink/requester';
import { addressKey, objectType, type KernelAddress, type KernelRule, type LinkReference } from './objects';
import { ADDRESS } from './objects/address';
import { removeRule, RULE } from './objects/rule';
import { Refusal } from './refusal';
import { solicitRouters } from './syscalls';
import { readSysctl, sysctlPath, writeSysctl } from './sysctl';

const ALREADY_GONE = ['ESRCH', 'ENOENT', 'ENODEV', 'EADDRNOTAVAIL', 'ENXIO'];

function outcomeOf(change: Change, refusal: Refusal | undefined): Outcome {
  if (refusal === undefined) return 'done';
  if (change.action === 'remove' && ALREADY_GONE.includes(refusal.code)) return 'unchanged';
  if (change.kind === 'route' && refusal.code === 'EEXIST') return 'unchanged';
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
    let sent: Promise<typeof refusals> | undefined;
    // A batch is written while the kernel works on the one before. No more than those two are in memory.
    const sendBatch = async (): Promise<void> => {
      const next = batch.length > 0 ? this.sockets.route.sendAll(batch) : undefined;
      batch = [];
      if (sent !== undefined) refusals.push(...(await sent));
      sent = next;
    };
    const finishBatches = async (): Promise<void> => {
      while (batch.length > 0 || sent !== undefined) await sendBatch();
    };
    for (const change of changes) {
      const step = this.stepFor(change);
      if (typeof step === 'function') {
        await finishBatches();
        refusals.push(await refusalOf(step));
      } else if (batch.push(step) === this.sockets.route.batchSize) await sendBatch();
    }
    await finishBatches();
    return changes.map((change, position) => outcomeOf(change, refusals[position]));
  }

  private stepFor(change: Change): Step {
    switch (change.kind) {
      case 'link':
        return change.action === 'remove' ? this.linkRemoval(change.link, change.made) : () => this.specify(change);
      case 'setting': {
        const { setting, from, to } = settingOf(change);
        return linkSetting(setting).write(change.link, from, to, { mirror: this.mirror, sockets: this.sockets });
      }
      case 'name':
        return rename(change.link, change.name, { mirror: this.mirror, sockets: this.sockets });
      case 'sysctl':
        return () => writeSysctl(change.path, change.value);
      case 'solicitation':
        return () => solicitRouters(change.link.index);
      default:
        return this.objectStep(change);
    }
  }

  private objectStep({ kind, action, object }: ObjectChange): Step {
    if (action === 'remove' && kind === 'address') return this.addressRemoval(object);
    if (action === 'remove' && kind === 'rule') return () => this.removeRule(object);
    return objectType(kind)[action](object);
  }

  /** The kernel deletes the other addresses of a subnet with its first, unless it is told to promote them. */
  private addressRemoval(address: KernelAddress): Step {
    const { index } = address.link;
    const link = this.mirror.linkAt(index);
    const others = this.mirror.addressesOn(index).filter((other) => addressKey(other) !== addressKey(address));
    if (link === undefined || familyOf(address.address) === 6 || !others.some(({ secondary }) => secondary)) {
      return ADDRESS.remove(address);
    }
    const path = sysctlPath('sysctl:ipv4/conf/*/promote_secondaries', link.name);
    return async () => {
      // If the file cannot be written, the reconciler adds the daemon's own secondary addresses again.
      const promoting = readSysctl(path) === 0 && (await refusalOf(() => writeSysctl(path, 1))) === undefined;
      try {
        await this.sockets.route.ask(ADDRESS.remove(address));
      } finally {
        if (promoting) writeSysctl(path, 0);
      }
    };
  }

  private async removeRule(rule: KernelRule): Promise<void> {
    const [refusal] = await this.sockets.route.sendAll([RULE.remove(rule)]);
    if (refusal !== undefined) await this.sockets.route.ask(removeRule(rule));
  }

  private linkRemoval(link: LinkReference, kind: string | undefined): Step {
    const remove = linkKindNamed(kind)?.remove;
    return remove === undefined ? removeLink(link.index) : () => remove(this.sockets, link);
  }

  private async specify(change: Exclude<LinkChange, { action: 'remove' }>): Promise<void> {
    const { spec } = change;
    const kind = linkKind(spec);
    const indexOf = (name: string): number | undefined => this.mirror.linkKnownAs(name)?.index;
    const context: SpecContext<LinkSpec> = {
      creating: change.action === 'add',
      from: change.action === 'add' ? undefined : change.from,
      parentIndex: spec.parent === undefined ? undefined : indexOf(spec.parent),
      indexOf,
    };
    const target = change.action === 'add' ? change.name : change.link.index;
    if (change.action === 'add') await kind.create?.(this.sockets, change.name, spec);
    const writes = context.creating ? kind.create === undefined : kind.write !== undefined && kind.writesOnce !== true;
    const [refusal] = writes ? await this.sockets.route.sendAll([specifyLink(target, spec, context)]) : [];
    if (refusal !== undefined) throw await this.explain(refusal, spec);
    if (kind.finish === undefined) return;
    await this.caughtUp();
    const link = change.action === 'add' ? this.mirror.link(change.name) : change.link;
    if (link === undefined) throw new Refusal('ENODEV', 'it vanished as soon as it was made');
    await kind.finish(this.sockets, link, spec, context);
  }

  private async explain(refusal: Refusal, spec: LinkSpec): Promise<Refusal> {
    const { code } = refusal;
    if (code !== 'ENOTSUP') return refusal;
    const [probe] = await this.sockets.route.sendAll([probeKind(spec.kind)]);
    if (probe?.code === code) return new Refusal(code, `this kernel lacks the driver ${linkKind(spec).driver}`);
    if (spec.kind !== 'bridge' || !spec.vlanFiltering) return refusal;
    return new Refusal(code, 'this kernel cannot filter VLANs on a bridge (CONFIG_BRIDGE_VLAN_FILTERING)');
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
