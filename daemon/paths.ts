import { join } from 'node:path';

/** Where the daemon reads and writes. Each has a flag. */
export interface Paths {
  /** Holds the file `network`. */
  readonly configDirectory: string;
  /** Holds the handlers, in `proto/`. */
  readonly addonDirectory: string;
  readonly resolverFile: string;
  /** What lasts until the machine stops. */
  readonly runDirectory: string;
  /** What outlasts a reboot. */
  readonly stateDirectory: string;
}

export const DEFAULT_PATHS: Paths = {
  configDirectory: '/etc/config',
  addonDirectory: '/lib/netifd',
  resolverFile: '/tmp/resolv.conf.d/resolv.conf.auto',
  runDirectory: '/run/netifd',
  stateDirectory: '/var/lib/netifd',
};

/** A file that ships in the package. This module and its bundle both lie one folder below the package's root. */
export function packageFile(relativePath: string): string {
  return join(__dirname, '..', relativePath);
}

/** The shell library, as it ships. */
export const LIBRARY_DIRECTORY = packageFile('proto-shell/lib');
