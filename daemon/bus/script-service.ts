/** The daemon's side of the shell library: what it answers on the channel, and the variables that scripts get. */
import { join } from 'node:path';
import type { Bus } from '../../ipc/bus';
import { runUbusOn } from '../../ipc/commands/ubus-local';
import { openChannel, type Answer } from '../../proto-shell/channel';
import { makeRunLinks, packageHasMoved } from '../../proto-shell/run-links';
import { removeFile, writeTransientFile } from '../../proto-shell/run-folder';
import { messageOf } from '../../protocols/api/errors';
import { decodeText } from '../config/syntax/text';
import { parseUci } from '../config/syntax/uci';
import type { Log } from '../log';
import type { Paths } from '../paths';
import { LookupQueue, RUNNING_COPY } from './helpers/limits';

export class ScriptService {
  private channel: { close(): void } | undefined;
  private duid: { readonly of: Buffer | undefined; readonly value: string } = { of: undefined, value: '' };
  private copy: { readonly of: Buffer | undefined; release(): void } | undefined;
  private readonly lookups = new LookupQueue();
  private running = (): Buffer | undefined => undefined;

  constructor(
    private readonly paths: Paths,
    private readonly log: Log,
  ) {}

  /** `running` returns the contents of the file that the daemon runs. */
  follow(running: () => Buffer | undefined): void {
    this.running = running;
  }

  /** Spares each DHCP client a request, and the daemon a parse of the file for each. */
  variables(): Record<string, string> {
    const contents = this.running();
    if (this.duid.of !== contents) this.duid = { of: contents, value: defaultDuid(contents) };
    return { NETIFD_DEFAULT_DUID: this.duid.value };
  }

  /** Without the channel no shell handler works, but all else does. */
  open(bus: Bus): void {
    const { runDirectory, configDirectory } = this.paths;
    const packageMoved = packageHasMoved(runDirectory);
    try {
      this.channel = openChannel(
        runDirectory,
        (argv) => (argv[0] === 'ubus' ? runUbusOn(bus, argv.slice(1)) : this.runHelper(argv)),
        (message) => this.log('warn', message),
        () => {
          makeRunLinks(runDirectory, configDirectory);
          this.dropCopy();
        },
      );
    } catch (error) {
      this.log('error', `shell handlers cannot reach the daemon: ${messageOf(error)}`);
    }
    if (packageMoved) renewAll(bus).catch((error: unknown) => this.log('warn', `cannot renew: ${messageOf(error)}`));
  }

  close(): void {
    this.channel?.close();
    this.dropCopy();
  }

  private async runHelper(argv: string[]): Promise<Answer | undefined> {
    const { runHelper } = await import('./helpers');
    const answer = await runHelper(argv, {
      configDirectory: this.paths.configDirectory,
      inDaemon: true,
      runningNetworkConfig: () => {
        const contents = this.running();
        return contents && decodeText(contents);
      },
      lookups: this.lookups,
    });
    if (answer === undefined && argv[0] === 'config-load') this.copyRunningFile();
    return answer;
  }

  private copyRunningFile(): void {
    const contents = this.running();
    if (this.copy !== undefined && this.copy.of === contents) return;
    this.dropCopy();
    if (contents === undefined) return;
    this.copy = { of: contents, release: writeTransientFile(join(this.paths.runDirectory, RUNNING_COPY), contents) };
  }

  private dropCopy(): void {
    if (this.copy === undefined) return;
    this.copy.release();
    removeFile(join(this.paths.runDirectory, RUNNING_COPY));
    this.copy = undefined;
  }
}

/** Between the move and this start, clients could not run their hooks, so a lease may have changed unheard. */
async function renewAll(bus: Bus): Promise<void> {
  // A status waits until the sessions have been taken over.
  await bus.call('network.interface', 'dump', {});
  const paths = await bus.list('network.interface.*');
  await Promise.all(paths.map((path) => bus.call(path, 'renew', {})));
}

/** As OpenWrt's scripts read it: from the first `globals` section, whatever its name. */
function defaultDuid(contents: Buffer | undefined): string {
  if (contents?.includes('dhcp_default_duid') !== true) return '';
  const globals = parseUci(decodeText(contents), { forDaemon: true }).sections.find(({ type }) => type === 'globals');
  return [globals?.options.get('dhcp_default_duid')?.value ?? []].flat().join(' ').replaceAll('\0', '');
}
