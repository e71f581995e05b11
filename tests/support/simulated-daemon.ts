/** Reloads, trials, the history and the operator's bus objects, on the simulated kernel and a temporary folder. */
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { publishNetwork } from '../../daemon/bus/network-object';
import { publishOperator } from '../../daemon/bus/operator-object';
import { Network } from '../../daemon/interfaces/network';
import { DEFAULT_PATHS } from '../../daemon/paths';
import { ForeignSnapshot } from '../../daemon/reload/foreign-snapshot';
import { ConfigFiles } from '../../daemon/reload/config-files';
import { Configuration } from '../../daemon/reload/configuration';
import { Operator } from '../../daemon/reload/operator';
import { ManagedServices } from '../../daemon/services/managed-services';
import { ResolverFile } from '../../daemon/services/resolver';
import { Services } from '../../daemon/services/services';
import { Store } from '../../daemon/state/store';
import type { Bus, BusTable, Methods } from '../../ipc/bus';
import { decodeTable, encodeTable } from '../../ipc/ubus/blob';
import type { Protocol } from '../../protocols/api/contract';
import { formatPrefix } from '../../protocols/api/ip';
import { BUILT_IN_PROTOCOLS } from '../../protocols/built-in';
import { FussyKernel } from './simulation';

export function staticInterface(name: string, device: string, address: string, more = ''): string {
  return `config interface ${name}\n option device ${device}\n option proto static\n option ipaddr ${address}\n${more}`;
}

export class SimulatedDaemon {
  readonly root = mkdtempSync(join(tmpdir(), 'netifd-test-'));
  readonly file = join(this.root, 'etc/network');
  readonly log: string[] = [];
  readonly notifications: [string, BusTable][] = [];
  readonly objects = new Map<string, Methods>();
  kernel!: FussyKernel;
  network!: Network;
  private operator!: Operator;
  private boots = 0;

  static async start(text: string, protocols: readonly Protocol[] = []): Promise<SimulatedDaemon> {
    const daemon = new SimulatedDaemon(protocols);
    for (const folder of ['etc', 'run']) mkdirSync(join(daemon.root, folder));
    daemon.write(text);
    onTestFinished(async () => {
      await daemon.stop();
      rmSync(daemon.root, { recursive: true });
    });
    await daemon.launch(new FussyKernel(), new Store());
    return daemon;
  }

  private constructor(private readonly protocols: readonly Protocol[]) {}

  async restart(): Promise<void> {
    await this.stop();
    await this.launch(new FussyKernel(this.kernel), new Store(this.network.store.entries()));
  }

  async reboot(): Promise<void> {
    await this.stop();
    this.boots++;
    await this.launch(new FussyKernel(), new Store());
  }

  write(text: string, name = 'network'): void {
    writeFileSync(join(this.root, 'etc', name), text);
  }

  read(path = 'etc/network'): string {
    return readFileSync(join(this.root, path), 'utf8');
  }

  /** Makes a file impossible to replace, even for root: a folder stands in its draft's place. Returns the remedy. */
  jam(folder: string, name: string): () => void {
    const draft = join(this.root, folder, `.${name}.new`);
    mkdirSync(draft, { recursive: true });
    return () => rmSync(draft, { recursive: true });
  }

  /** The reply goes through ubus's encoding. */
  async call(method: string, args: BusTable = {}, object = 'netifd'): Promise<BusTable> {
    const reply = await this.objects.get(object)?.[method].call(args);
    return decodeTable(encodeTable(reply ?? {}));
  }

  async upload(text: string): Promise<BusTable> {
    return { ...(await this.call('upload', { data: btoa(text) })), file: 'draft' };
  }

  async notices(): Promise<string> {
    return ((await this.call('status')).notices as string[]).join('\n');
  }

  async addresses(): Promise<string[]> {
    await this.network.settled();
    return this.kernel.mirror.snapshot().addresses.map(formatPrefix).sort();
  }

  private async launch(kernel: FussyKernel, store: Store): Promise<void> {
    const log = Object.assign((level: string, line: string) => void this.log.push(`${level}: ${line}`), {
      wants: () => false,
      child: () => log,
    });
    const paths = { configDirectory: join(this.root, 'etc'), stateDirectory: join(this.root, 'var') };
    const folders = { sessions: join(this.root, 'run/sessions'), state: join(this.root, 'var/interfaces') };
    const protocols = new Map([...BUILT_IN_PROTOCOLS, ...this.protocols].map((each) => [each.name, each]));
    const handlers = { protocols, broken: [] };
    const configuration = new Configuration(new ConfigFiles(paths), `boot ${this.boots}`, handlers, log);
    const platform = { kernel, store, log, folders, dryRun: false, stateLost: false };
    const network = new Network(platform, configuration.running.loaded);
    const foreign = new ForeignSnapshot(network);
    const resolver = new ResolverFile(join(this.root, 'resolv.conf'), log, () => {});
    const publish: Bus['publish'] = (path, methods) => {
      this.objects.set(path, methods);
      return { notify: (type, message) => this.notifications.push([type, message()]), withdraw: () => {} };
    };
    const allPaths = { ...DEFAULT_PATHS, ...paths, runDirectory: join(this.root, 'run') };
    const managed = new ManagedServices(network, allPaths, { publish });
    new Services(network, [managed]);
    const operator = new Operator(
      network,
      configuration,
      { scan: () => Promise.resolve(handlers) },
      foreign,
      resolver,
      managed,
    );
    publishOperator({ publish } as Bus, network, operator, () => operator.notices);
    publishNetwork({ publish } as Bus, network, operator);
    Object.assign(this, { kernel, network, operator });
    await network.settled();
    configuration.keepIfGood();
  }

  private async stop(): Promise<void> {
    this.operator.configuration.close();
    await this.operator.history.flush();
    await this.network.stop();
  }
}
