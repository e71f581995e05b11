/**
 * What `netifd install` writes. At OpenWrt's paths stand only small files that lead into the package,
 * so that an upgrade of the package is an upgrade of the library.
 */
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { NOT_A_HANDLER } from '../../../proto-shell/handler-files';
import { shellQuote } from '../../../proto-shell/shell';
import { packageFile } from '../../paths';
import { UNIT } from './tree';

export type WantedFile = {
  readonly path: string;
  /** If a file that is not ours, such as OpenWrt's or ifupdown's, is at one of these paths, this one is left out. */
  readonly yieldsTo?: readonly string[];
} & ({ readonly text: string; readonly mode: number } | { readonly target: typeof UNIT });

/** Where the package and Node are on the machine that is installed into. */
export interface Location {
  readonly packageFolder: string;
  /** Absent if Node is in a folder that every `PATH` has. */
  readonly node: string | undefined;
}

const SOURCED = {
  '/lib/functions.sh': 'functions.sh',
  '/lib/functions/ipv4.sh': 'functions/ipv4.sh',
  '/lib/functions/network.sh': 'functions/network.sh',
  '/lib/config/uci.sh': 'config/uci.sh',
  '/lib/netifd/netifd-proto.sh': 'netifd-proto.sh',
  '/lib/netifd/utils.sh': 'utils.sh',
  '/usr/share/libubox/jshn.sh': 'jshn.sh',
};
/**
 * Files of OpenWrt's base system that other handlers include, name to their programs, or test for.
 * Each leads to a file in `protocols/`, or only shows that its protocol is there.
 */
const STAND_INS = {
  'proto/3g.sh': 'ppp/serial.sh',
  'proto/6rd.sh': undefined,
  'proto/dslite.sh': undefined,
  'proto/ppp.sh': 'ppp/ppp.sh',
  'dhcp.script': 'dhcp/lease.sh',
  'ppp-down': 'ppp/ip-down',
  'ppp-up': 'ppp/ip-up',
  'ppp6-up': 'ppp/ip-up',
  'vpnc-script': 'openconnect/vpnc-script',
};
const PROGRAMS = ['/bin/ipcalc.sh', '/sbin/hotplug-call', '/sbin/uci', '/usr/bin/jsonfilter', '/usr/bin/resolveip'];
/** Written only where the machine has no command of that name. */
const SHARED_PROGRAMS = ['ifdown', 'ifup', 'reload_config'];
const COMMAND_FOLDERS = ['/sbin', '/usr/sbin', '/bin', '/usr/bin'];
const INIT_SCRIPT = '/etc/init.d/network';
/** With a unit of the script's name, systemd does not wrap the script in one, and `service network` reaches the daemon. */
const UNIT_ALIAS = '/lib/systemd/system/network.service';
/** insserv warns of a script without this. It names no runlevel, since the script is not for booting. */
const LSB_HEADER = `### BEGIN INIT INFO
# Provides: network
# Required-Start:
# Required-Stop:
# Default-Start:
# Default-Stop:
# Short-Description: OpenWrt's way to reload and restart netifd
### END INIT INFO
`;
const UNITS = [UNIT, 'netifd-wait-online.service', 'netifd-broker.service'];
const BUS_POLICY = 'org.netifd.Network1.conf';
const STANDARD_FOLDERS = ['/usr/local/bin', '/usr/bin', '/bin'];

/** Folders that are made empty, for the user's files. */
export const USER_FOLDERS = ['/etc/config', '/etc/hotplug.d/iface', '/lib/netifd/proto'];

/** A package that lies within `root` is taken to be a part of that machine's image. */
export function locate(root: string): Location {
  const packageFolder = packageFile('.');
  if (root !== '/' && packageFolder.startsWith(`${root}/`)) {
    return { packageFolder: packageFolder.slice(root.length), node: undefined };
  }
  return { packageFolder, node: STANDARD_FOLDERS.includes(dirname(process.execPath)) ? undefined : process.execPath };
}

export function libraryFiles({ packageFolder }: Location): WantedFile[] {
  const library = join(packageFolder, 'proto-shell/lib');
  const setLibrary = `[ -n "\${NETIFD_LIB-}" ] || NETIFD_LIB=${shellQuote(library)}`;
  return [
    ...Object.entries(SOURCED).map(([path, file]) => ({
      path,
      text: `${setLibrary}\n. "$NETIFD_LIB/${file}"\n`,
      mode: 0o644,
    })),
    ...PROGRAMS.map((path) => wrapper(path, join(library, 'bin', basename(path)))),
    ...SHARED_PROGRAMS.map((name) => ({
      ...wrapper(`/sbin/${name}`, join(library, 'bin', name)),
      yieldsTo: COMMAND_FOLDERS.map((folder) => join(folder, name)),
    })),
    ...Object.entries(STAND_INS).map(([name, target]) => ({
      path: `/lib/netifd/${name}`,
      text: standIn(name, target, setLibrary),
      mode: 0o755,
      yieldsTo: [`/lib/netifd/${name}`],
    })),
  ];
}

function wrapper(path: string, program: string, head = ''): WantedFile {
  return { path, text: `#!/bin/sh\n${head}exec ${shellQuote(program)} "$@"\n`, mode: 0o755 };
}

function standIn(name: string, target: string | undefined, setLibrary: string): string {
  const head = `#!/bin/sh\n${NOT_A_HANDLER}\n# It stands in for OpenWrt's ${name}. A file of your own may replace it.\n`;
  if (target === undefined) return head;
  const file = `"$NETIFD_LIB/../../protocols/${target}"`;
  return `${head}${setLibrary}\n${name.startsWith('proto/') ? `. ${file}` : `export NETIFD_LIB\nexec ${file} "$@"`}\n`;
}

export function systemFiles({ packageFolder, node }: Location): WantedFile[] {
  const shipped = (name: string): string => readFileSync(packageFile(`systemd/${name}`), 'utf8');
  const command = [node ?? [], join(packageFolder, 'dist/netifd.cjs')].flat().map(unitWord).join(' ');
  const yieldsTo = [INIT_SCRIPT, UNIT_ALIAS];
  return [
    ...UNITS.map((name) => ({
      path: `/lib/systemd/system/${name}`,
      text: shipped(name).replace(/(?<=^Exec\w+=[-+!@:]*)netifd(?= |$)/gm, () => command),
      mode: 0o644,
    })),
    { path: `/usr/share/dbus-1/system.d/${BUS_POLICY}`, text: shipped(BUS_POLICY), mode: 0o644 },
    { path: UNIT_ALIAS, target: UNIT, yieldsTo },
    { ...wrapper(INIT_SCRIPT, join(packageFolder, 'proto-shell/lib/init.d/network'), LSB_HEADER), yieldsTo },
  ];
}

function unitWord(path: string): string {
  return /^[\w/.@+-]+$/.test(path) ? path : JSON.stringify(path.replaceAll('%', '%%'));
}
