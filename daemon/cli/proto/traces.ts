/** What exists in the sandbox at one moment, so that two moments can be compared. */
import { execFileSync } from 'node:child_process';
import { readdirSync, readlinkSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { parseStatLine, statLine } from '../../../proto-shell/process/processes';
import { readText } from '../../../protocols/api/files';
import { DEFAULT_PATHS } from '../../paths';

/** Each thing in words, by what identifies it. */
export type Traces = ReadonlyMap<string, string>;

/** The kernel makes these by itself, when a link comes up or a tunnel driver is loaded. */
const AUTOMATIC = /\bfe80::|\bff00::|^(erspan0|gre0|gretap0|ip6gre0|ip6tnl0|ip6_vti0|ip_vti0|sit0|tunl0)$/;

/** Where a handler can write. The sandbox links to the machine's own entries, and links are not followed. */
const WRITABLE = ['/etc', '/run', '/tmp', '/var/lib'];
const NOT_THE_HANDLERS = [
  '/run/sandbox',
  '/run/netns',
  DEFAULT_PATHS.runDirectory,
  DEFAULT_PATHS.stateDirectory,
  DEFAULT_PATHS.resolverFile,
];

function ip(...args: string[]): string[] {
  const output = execFileSync('ip', ['-oneline', ...args], { encoding: 'utf8', maxBuffer: Infinity });
  return output.split('\n').flatMap((line) => line.replace(/\\.*/, '').replace(/\s+/g, ' ').trim() || []);
}

function kernelObjects(): string[] {
  const ofFamily = (family: string): string[] => [
    ...ip(family, 'route', 'show', 'table', 'all')
      .filter((route) => !route.includes(' table local '))
      .map((route) => `route ${route.replace(/ (linkdown|expires \S+)/g, '')}`),
    ...ip(family, 'rule').map((rule) => `rule ${rule}`),
  ];
  const links = ip('link').map((line) => /^\d+: ([^:@]+)/.exec(line)?.[1] ?? line);
  return [
    ...links.filter((name) => !AUTOMATIC.test(name)).map((name) => `link ${name}`),
    ...ip('address').map((line) => line.replace(/^\d+: (\S+) \S+ (\S+).*/, 'address $2 dev $1')),
    ...ofFamily('-4'),
    ...ofFamily('-6'),
  ].filter((text) => !AUTOMATIC.test(text));
}

/** The router's processes. Those of the provider are in another network namespace. */
export function processes(): [string, string][] {
  const network = namespaceOf('self');
  return readdirSync('/proc').flatMap((name): [string, string][] => {
    const stat = /^\d+$/.test(name) ? parseStatLine(statLine(Number(name))) : undefined;
    if (stat === undefined || stat.zombie || namespaceOf(name) !== network) return [];
    const commandLine = (readText(`/proc/${name}/cmdline`) ?? '').replaceAll('\0', ' ').trim();
    return [[`process ${name} ${stat.startTime}`, `process ${commandLine}`]];
  });
}

function namespaceOf(pid: string): string | undefined {
  try {
    return readlinkSync(`/proc/${pid}/ns/net`);
  } catch {
    return undefined;
  }
}

export function liveTraces(): Traces {
  return new Map([...kernelObjects().map((text): [string, string] => [text, text]), ...processes()]);
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function filesIn(folder: string): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (NOT_THE_HANDLERS.includes(path)) return [];
    return entry.isDirectory() ? filesIn(path) : [path];
  });
}

export function fileTraces(): Traces {
  return new Map(WRITABLE.flatMap(filesIn).map((path) => [path, `file ${path}`]));
}

/** What `after` has and `before` has not. */
export function additions(before: Traces, after: Traces): string[] {
  return [...after].flatMap(([key, text]) => (before.has(key) ? [] : [text]));
}
