import { writeFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import type { Session } from '../api/contract';
import { parseAddress, type Address } from '../api/ip';
import { isJsonObject, type JsonObject } from '../api/json';
import { now } from '../api/report';
import { readAdvertisements, NOTHING_ADVERTISED } from './advertisements';
import { dhcpcdConfig } from './dhcpcd-config';
import { hardwareDuid, linkLocalAddress } from './identity';
import { readLease } from './lease';
import { insist } from './insist';
import { stillValid } from './lifetimes';
import { readNotes, writeNotes, type Notes } from './notes';
import { dsliteName, type Options } from './options';
import { outcomeOf } from './outcome';
import { hookVariables } from './user-hooks';

const HOOK_FILE = 'hook.env';
/** Seconds that a server has to delegate a prefix before `extendprefix` makes do without. */
const SERVER_TIMEOUT = 10;
const NEW_LEASE = ['BOUND6', 'INFORM6'];
const RENEWED_LEASE = ['RENEW6', 'REBIND6'];

function textOf(message: JsonObject, name: string): string {
  const value = message[name];
  return typeof value === 'string' ? value : '';
}

/** Collects the advertisements and leases that one session's dhcpcd receives, and reports them. */
export class Client {
  private timer: NodeJS.Timeout | undefined;
  /** When the client last had a lease, or was started. */
  private lastSolicit = now();

  private constructor(
    private readonly session: Session<Options>,
    private readonly folder: string,
    private notes: Notes,
  ) {
    session.signal.addEventListener('abort', () => clearTimeout(this.timer));
  }

  /** `folder` holds the scripts. */
  static begin(session: Session<Options>, folder: string, iaid: string): Client {
    const client = new Client(session, folder, { advertised: NOTHING_ADVERTISED, iaid, began: now() });
    client.save();
    client.startDhcpcd();
    return client;
  }

  static resume(session: Session<Options>, folder: string): Client {
    return new Client(session, folder, readNotes(session.directory));
  }

  /** Handles one event that hook.sh sent. */
  onHookMessage(message: JsonObject): void {
    const { session } = this;
    const before = { wasUp: session.lastReport !== undefined, aftr: this.notes.lease?.aftr };
    this.notes = { ...this.notes, ...this.changesIn(message) };
    this.writeIfRoom(() => this.save());
    this.publish();
    const { aftr } = this.notes.lease ?? {};
    const isUp = session.lastReport !== undefined;
    if (isUp && aftr !== undefined && (!before.wasUp || aftr !== before.aftr)) this.addDslite(aftr);
    const variables = hookVariables(this.notes, session.lastReport, now());
    this.writeIfRoom(() => writeFileSync(join(session.directory, HOOK_FILE), variables));
  }

  async renew(): Promise<void> {
    const { reply } = this.notes;
    const isUnanswered = (): boolean => reply !== undefined && this.notes.reply === reply;
    await insist(this.session, 'SIGUSR1', isUnanswered, this.session.signal);
  }

  /** Reports the current addresses and routes, and sets a timer for the next expiry. */
  publish(): void {
    const time = now();
    const leased = stillValid([...(this.notes.lease?.addresses ?? []), ...(this.notes.lease?.prefixes ?? [])], time);
    const isGivenUp = this.notes.reply === undefined;
    if (isGivenUp && leased.length === 0) this.notes = { ...this.notes, lease: undefined };
    const { session, notes } = this;
    const { options, device = '' } = session;
    const serverDeadline = notes.began + SERVER_TIMEOUT;
    const early = options.reqprefix !== 'no' && notes.lease === undefined && time < serverDeadline;
    const outcome = outcomeOf(notes, {
      options,
      device,
      iaid: notes.iaid,
      interfaceId: this.interfaceId(),
      early,
      time,
    });
    if ('report' in outcome) session.report(outcome.report);
    else session.linkLost(outcome.waitingFor);

    const { advertised } = notes;
    const needsServer = leased.length > 0 ? isGivenUp : advertised.managed || !('report' in outcome);
    const nextRestart = this.restartIfDue(needsServer, time);
    const expiring = [
      ...leased,
      ...advertised.prefixes,
      ...advertised.routes,
      ...advertised.dnsServers,
      ...advertised.dnsSearch,
    ];
    const moments = [nextRestart, serverDeadline, ...expiring.map(({ validUntil = Infinity }) => validUntil)];
    clearTimeout(this.timer);
    const pause = Math.min(...moments.filter((moment) => moment > time)) - time;
    this.timer = setTimeout(() => this.publish(), Math.ceil(pause * 1000)).unref();
  }

  private startDhcpcd(): void {
    const { name, options, directory, device = '' } = this.session;
    const config = dhcpcdConfig(options, this.notes.iaid, dsliteName(name, options) !== undefined);
    writeFileSync(join(directory, 'dhcpcd.conf'), config);
    const given = options.sendclientid === 'auto' ? options.clientid : undefined;
    this.session.run({
      argv: [join(this.folder, 'dhcpcd'), name, device, given ?? hardwareDuid(device) ?? ''],
      env: {
        NETIFD_SESSION_DIR: directory,
        PREFER_GLOBAL_DUID: given === undefined && options.sendclientid !== 'hardware' ? '1' : '',
      },
    });
  }

  /** dhcpcd soon stops soliciting routers and backs off to an hour for servers, so restart it. Returns when that is next due. */
  private restartIfDue(isNeeded: boolean, time: number): number {
    const { soltimeout } = this.session.options;
    const isDue = time >= this.lastSolicit + soltimeout;
    if (isNeeded && isDue) this.startDhcpcd();
    if (!isNeeded || isDue) this.lastSolicit = time;
    return this.lastSolicit + soltimeout;
  }

  private changesIn(message: JsonObject): Partial<Notes> {
    const { notes } = this;
    const reason = textOf(message, 'reason');
    if (isJsonObject(message.routers)) {
      return { advertised: readAdvertisements(notes.advertised, message.routers, this.session.options, now()) };
    }
    // dhcpcd 9 gives a prefix up 10 s after it began to rebind. By RFC 8415, 18.2.5, it lasts until its lifetime ends.
    if (reason === 'EXPIRE6') return { reply: undefined };
    const reply = textOf(message, 'reply').replace(/\s/g, '');
    if (![...NEW_LEASE, ...RENEWED_LEASE].includes(reason) || reply === '' || reply === notes.reply) return {};
    // The message may have been queued while no daemon ran.
    const age = Math.max(0, uptime() - Number(textOf(message, 'uptime'))) || 0;
    const renewed = RENEWED_LEASE.includes(reason) ? notes.lease : undefined;
    return {
      reply,
      lease: readLease(Buffer.from(reply, 'hex'), now() - age, renewed),
      server: parseAddress(textOf(message, 'server'), 6) ?? notes.server,
    };
  }

  private interfaceId(): Address | undefined {
    const { options, general, device = '' } = this.session;
    return parseAddress(textOf(general, 'ip6ifaceid'), 6) ?? options.ifaceid ?? linkLocalAddress(device);
  }

  private addDslite(aftr: string): void {
    const { name, options, general } = this.session;
    const dslite = dsliteName(name, options);
    if (dslite === undefined) return;
    this.session.addInterface(dslite, {
      proto: 'dslite',
      ifname: `@${name}`,
      peeraddr: aftr,
      tunlink: name,
      zone: options.zone_dslite ?? general.zone,
      mtu: options.mtu_dslite,
      encaplimit: options.encaplimit_dslite,
      delegate: general.delegate,
    });
  }

  /** A full disk must not keep a lease from the kernel. */
  private writeIfRoom(write: () => void): void {
    try {
      write();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
    }
  }

  private save(): void {
    writeNotes(this.session.directory, this.notes);
  }
}
