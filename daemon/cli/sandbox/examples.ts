/**
 * The example routers. Each is a folder under examples/ with the file `network` and those that it manages, and with `provider.sh`
 * if the other side needs more than cables and DHCP servers. docs/sandbox.md has the details.
 */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../../ipc/commands/cli';
import { packageFile } from '../../paths';
import { sourceAround } from '../operator/input';
import { managedFilesIn, type Setup } from './sandbox';

export const DEFAULT_EXAMPLE = 'router';
/** The same network without the firewall and the LAN's services, for a machine that lacks their programs. */
export const PLAIN_EXAMPLE = 'dhcp';

const FOLDER = packageFile('daemon/cli/sandbox/examples');

export function exampleNames(): string[] {
  return readdirSync(FOLDER).sort();
}

export function readExample(name: string): Setup {
  const names = exampleNames();
  if (!names.includes(name)) throw new UsageError(`there is no example '${name}'; choose from ${names.join(', ')}`);
  const [file, script] = [join(FOLDER, name, 'network'), join(FOLDER, name, 'provider.sh')];
  return {
    config: { name: `the example '${name}'`, text: readFileSync(file, 'utf8') },
    managedFiles: managedFilesIn(sourceAround(file)),
    providerScript: existsSync(script) ? readFileSync(script, 'utf8') : undefined,
  };
}

/** The addresses that the provider's script names in lines such as `# ping: 192.0.2.1`. */
export function pingTargets({ providerScript = '' }: Setup): string[] {
  return providerScript.match(/(?<=^# ping: )\S+/gm) ?? [];
}
