/** Finds the IPv4 addresses that another machine has too. They are in use all the while: a conflict is only reported. */
import { messageOf } from '../../../protocols/api/errors';
import { familyOf, type Address } from '../../../protocols/api/ip';
import { Timer } from '../../../protocols/api/timer';
import type { ArpSocket, Kernel } from '../../kernel/kernel';
import { DAD_TRANSMITS } from '../../kernel/link-settings';
import type { LinkSettings } from '../../kernel/objects';
import type { Log } from '../../log';
import type { ApplyError } from '../../reconcile/plan';
import type { InterfaceSnapshot, Snapshots } from '../snapshot';

/** RFC 5227's PROBE_NUM and PROBE_MIN: an address is unique after so many unanswered probes, so many seconds apart. */
const PROBE_COUNT = 3;
const ROUND_SECONDS = 1;
/** How many rounds pass until a machine that has answered is asked again. */
const ROUNDS_TO_RECHECK = 5;
/** The socket's buffers hold this many probes, and their answers. */
const PROBES_PER_ROUND = 200;

interface Check {
  readonly interface: string;
  readonly index: number;
  readonly address: Address;
  /** Each time that the carrier returns, the cable may lead elsewhere. */
  readonly carrierLosses: number | undefined;
  probesLeft: number;
  roundsToWait: number;
  conflict: ApplyError | undefined;
}

function keyOf(index: number, address: Address): string {
  return `${index} ${address}`;
}

export class AddressConflicts {
  private checks = new Map<string, Check>();
  /** It is open only while there is something to probe. */
  private socket: ArpSocket | undefined;
  private isOff: boolean;
  private readonly timer = new Timer(() => void this.round().catch((error: unknown) => this.giveUp(error)));

  constructor(
    private readonly kernel: Kernel,
    private readonly interfaces: () => Snapshots,
    private readonly settingsOf: (link: string) => LinkSettings | undefined,
    private readonly log: Log,
  ) {
    this.isOff = kernel.openArpSocket === undefined;
  }

  /** An address or a carrier may have come. The first probe waits a round, so it takes no time from a start. */
  reviewSoon(): void {
    if (!this.isOff && !this.timer.isSet) this.timer.set(ROUND_SECONDS);
  }

  errorsOf({ up }: InterfaceSnapshot): ApplyError[] {
    return (up?.addresses ?? []).flatMap(
      ({ link, address }) => this.checks.get(keyOf(link.index, address))?.conflict ?? [],
    );
  }

  close(): void {
    this.isOff = true;
    this.timer.clear();
    this.closeSocket();
  }

  private async round(): Promise<void> {
    this.followAddresses();
    this.readAnswers();
    const due: Check[] = [];
    for (const check of this.checks.values()) {
      if (check.probesLeft === 0) this.clear(check);
      else if (--check.roundsToWait <= 0) due.push(check);
    }
    const isProbing = [...this.checks.values()].some(({ probesLeft }) => probesLeft > 0);
    if (isProbing) this.socket ??= await this.kernel.openArpSocket?.();
    if (!isProbing || this.isOff) {
      this.closeSocket();
      return;
    }
    for (const check of due.slice(0, PROBES_PER_ROUND)) {
      const mac = this.kernel.mirror.linkAt(check.index)?.mac;
      if (mac !== undefined) this.socket?.probe(check.index, mac, check.address);
      check.probesLeft--;
    }
    this.timer.set(ROUND_SECONDS);
  }

  private followAddresses(): void {
    const earlier = this.checks;
    this.checks = new Map();
    for (const { name, up } of this.interfaces().values()) {
      for (const { link, address } of up?.addresses ?? []) {
        const { carrier, carrierLosses, mac, noArp } = this.kernel.mirror.linkAt(link.index) ?? {};
        if (familyOf(address) === 6 || carrier !== true || mac === undefined || noArp === true) continue;
        if (this.settingsOf(link.name)?.[DAD_TRANSMITS] === 0) continue;
        const key = keyOf(link.index, address);
        const check = earlier.get(key);
        const fresh = { probesLeft: PROBE_COUNT, roundsToWait: 0, conflict: check?.conflict, carrierLosses };
        const isCurrent = check !== undefined && check.carrierLosses === carrierLosses;
        this.checks.set(key, isCurrent ? check : { interface: name, index: link.index, address, ...fresh });
      }
    }
  }

  private readAnswers(): void {
    const { mirror } = this.kernel;
    for (const { index, address, mac } of this.socket?.answers() ?? []) {
      const check = this.checks.get(keyOf(index, address));
      // Linux answers for its addresses on every link, so a second link to the same network answers too.
      if (check === undefined || mirror.links().some((link) => link.mac === mac)) continue;
      const message = `another machine on ${mirror.linkAt(index)?.name} has ${address} too: ${mac}`;
      if (check.conflict === undefined) this.log('warn', message, { interface: check.interface });
      check.conflict = { code: 'DUPLICATE_ADDRESS', message };
      check.probesLeft = PROBE_COUNT;
      check.roundsToWait = ROUNDS_TO_RECHECK;
    }
  }

  private clear(check: Check): void {
    if (check.conflict === undefined) return;
    check.conflict = undefined;
    this.log('info', `no other machine has ${check.address} any more`, { interface: check.interface });
  }

  private closeSocket(): void {
    this.socket?.close();
    this.socket = undefined;
  }

  private giveUp(error: unknown): void {
    this.log('warn', `cannot probe for duplicate IPv4 addresses: ${messageOf(error)}`);
    this.checks.clear();
    this.close();
  }
}
