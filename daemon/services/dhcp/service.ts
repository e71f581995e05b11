/** Keeps one dnsmasq running as the file says. New name servers and prefixes reach it without a restart. */
import { mkdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../../../proto-shell/shell';
import { messageOf } from '../../../protocols/api/errors';
import { privateFolder, readText, replaceFile } from '../../../protocols/api/files';
import { sameData } from '../../../protocols/api/json';
import { Timer } from '../../../protocols/api/timer';
import { quoted } from '../../config/problems';
import type { Snapshots } from '../../interfaces/snapshot';
import { Child } from '../child';
import type { ManagedReading, ManagedService, ServiceHost } from '../managed-file';
import { isSound } from '../readings';
import { compile, textOf } from './compile';
import * as dnsmasq from './dnsmasq';
import { leaseFileIn } from './leases';
import type { Dhcp, Server } from './model';
import { devicesOf, type Devices } from './pools';
import { isPlainDevice } from './values';

const CONFIG_FILE = 'dnsmasq.conf';
const START_SECONDS = 10;
const RETRY_SECONDS = 5;

export class DhcpService implements ManagedService<Dhcp> {
  private reading: ManagedReading<Dhcp> | undefined;
  private devices: Devices = new Map();
  /** As they are while the kernel is not yet in line. */
  private nextDevices: Devices = new Map();
  private upstreams = '';
  /** `reload`: the configuration was read, so the files that it names are to be read again too. */
  private due: 'reload' | 'update' | undefined;
  private work: Promise<void> | undefined;
  private failure: string | undefined;
  private lastWords: string | undefined;
  /** Ends the wait for a dnsmasq that is starting. */
  private endWait: (() => void) | undefined;
  private wantedSysctls = { key: '[]', values: {} };
  private readonly folder: string;
  private readonly shared: string;
  private readonly child: Child;
  private readonly retry = new Timer(() => this.reconsider());
  private readonly startTimeout = new Timer(() => this.endWait?.());

  constructor(private readonly host: ServiceHost) {
    this.shared = join(host.paths.runDirectory, 'dhcp');
    this.folder = join(this.shared, 'dnsmasq');
    this.child = new Child(this.folder, {
      output: (line) => {
        const { level, text } = dnsmasq.parseMessage(line);
        host.platform.log(level, `dnsmasq: ${text}`);
      },
      line: (line) => {
        const { kind, text } = dnsmasq.parseMessage(line);
        if (kind === 'fatal') this.lastWords = text;
        if (kind === 'started') this.endWait?.();
      },
      changed: () => {
        this.endWait?.();
        this.reconsider();
      },
    });
  }

  configure(reading: ManagedReading<Dhcp> | undefined): void {
    [this.reading, this.due] = [reading, 'reload'];
  }

  prepare(interfaces: Snapshots): undefined {
    if (this.reading !== undefined) this.nextDevices = devicesOf(this.reading.settings, interfaces);
  }

  apply(interfaces: Snapshots): void {
    if (this.reading !== undefined) {
      const [devices, upstreams] = [devicesOf(this.reading.settings, interfaces), dnsmasq.upstreamsOf(interfaces)];
      if (upstreams !== this.upstreams || !sameData([...devices], [...this.devices])) this.due ??= 'update';
      [this.devices, this.upstreams] = [devices, upstreams];
    }
    if (this.due !== undefined) this.work ??= this.catchUp();
  }

  /**
   * A machine that does not forward hears its own advertisements. An address that it made from one would keep the
   * prefix advertised after it is withdrawn.
   */
  sysctls(): Readonly<Record<string, number>> {
    const { pools = [], server } = this.reading?.settings ?? {};
    const advertised = pools.flatMap(({ interface: name, ipv6 }) => {
      const link =
        server && ipv6?.advertises && this.host.platform.kernel.mirror.link(this.nextDevices.get(name) ?? '');
      return link ? { path: `ipv6/conf/${link.name}/autoconf`, index: link.index } : [];
    });
    const key = JSON.stringify(advertised);
    if (key !== this.wantedSysctls.key)
      this.wantedSysctls = { key, values: Object.fromEntries(advertised.map(({ path }) => [path, 0])) };
    return this.wantedSysctls.values;
  }

  errors(): readonly string[] {
    const { reading, failure } = this;
    const isFlawed = reading !== undefined && !isSound(reading);
    return [
      ...(isFlawed ? [`${reading.file} has errors, so only its sound sections are served`] : []),
      ...(failure === undefined ? [] : [failure]),
    ];
  }

  status(): readonly string[] {
    return (this.reading?.settings.pools ?? []).flatMap(({ interface: name }) => {
      const device = this.devices.get(name);
      return device === undefined || isPlainDevice(device)
        ? []
        : `${name} gets no DHCP or DNS, because dnsmasq cannot name the device ${quoted(device)}.`;
    });
  }

  async idle(): Promise<void> {
    await this.work;
  }

  close(): void {
    this.due = undefined;
    this.child.close();
    this.retry.clear();
    this.endWait?.();
  }

  private reconsider(): void {
    this.due ??= 'update';
    this.host.wake();
  }

  private async catchUp(): Promise<void> {
    while (this.due !== undefined) {
      const { due, reading } = this;
      this.due = undefined;
      const server = reading?.settings.server;
      const step = reading && server ? this.serve(reading.settings, server, due === 'reload') : this.remove();
      const cause = await step.catch((error: unknown) => {
        this.retry.set(RETRY_SECONDS);
        return messageOf(error);
      });
      const failure = cause && `The DHCP and DNS server is not in order: ${cause}`;
      if (failure !== undefined && failure !== this.failure) this.host.platform.log('error', failure);
      this.failure = failure;
    }
    this.work = undefined;
  }

  /** Resolves to the reason if dnsmasq does not run. */
  private async serve(dhcp: Dhcp, server: Server, isReload: boolean): Promise<string | undefined> {
    const { child, folder, shared } = this;
    const program = findProgram('dnsmasq');
    if (program === undefined) throw new Error(dnsmasq.DNSMASQ_IS_MISSING);
    const name = hostname();
    mkdirSync(shared, { recursive: true, mode: 0o755 });
    // dnsmasq watches the first of these files, and reads the second at a signal.
    this.share(dnsmasq.RESOLVER_FILE, this.upstreams);
    const hasNewHosts = this.share(dnsmasq.HOSTS_FILE, dnsmasq.hostsForClients(readText('/etc/hosts') ?? '', name));
    const leases = leaseFileIn(privateFolder(this.host.paths.stateDirectory));
    // Whoever reloads may have removed the cause of a failure, and should not wait for the next attempt.
    if (isReload && child.exitStatus !== undefined) await child.stop();
    const started = await child.run({
      argv: [program, ...dnsmasq.flagsFor(server, { config: join(folder, CONFIG_FILE), shared, leases })],
      files: { [CONFIG_FILE]: textOf(compile(dhcp, { devices: this.devices, hostname: name })) },
    });
    if (started) await this.awaitStart();
    else if (hasNewHosts || (isReload && namesFiles(server))) child.signal('SIGHUP');
    if (child.exitStatus === undefined) return undefined;
    return `dnsmasq ended with status ${child.exitStatus}${this.lastWords ? `: ${this.lastWords}` : ''}`;
  }

  private async awaitStart(): Promise<void> {
    this.lastWords = undefined;
    this.startTimeout.set(START_SECONDS);
    await new Promise<void>((resolve) => (this.endWait = resolve));
    this.startTimeout.clear();
  }

  /** Returns true if the file has changed. */
  private share(name: string, text: string): boolean {
    const path = join(this.shared, name);
    if (readText(path) === text) return false;
    replaceFile(path, text, { mode: 0o644 });
    return true;
  }

  /** The leases stay, since the clients still hold them. */
  private async remove(): Promise<undefined> {
    await this.child.stop();
    if (!this.child.isRunning) rmSync(this.shared, { recursive: true, force: true });
    return undefined;
  }
}

function namesFiles({ readethers, plain }: Server): boolean {
  return readethers === true || [plain.serversfile ?? [], plain.addnhosts].flat().length > 0;
}
