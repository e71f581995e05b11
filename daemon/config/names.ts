/** The names that the machine's own files give to routing tables and protocols. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface NameTables {
  table(name: string): number | undefined;
  /** The origin of a route, such as `static` or `bird`. */
  routeProtocol(name: string): number | undefined;
  ipProtocol(name: string): number | undefined;
}

type Entry = readonly [name: string, value: number];

/** Later releases of iproute2 keep their own copies in the second and third. */
const IPROUTE_FOLDERS = ['etc/iproute2', 'usr/share/iproute2', 'usr/lib/iproute2'];

const TABLES = { default: 253, main: 254, local: 255 };
const ROUTE_PROTOCOLS = { unspec: 0, kernel: 2, boot: 3, static: 4 };
const IP_PROTOCOLS = { icmp: 1, igmp: 2, tcp: 6, udp: 17, gre: 47, esp: 50, ah: 51, 'ipv6-icmp': 58, sctp: 132 };

/** Each file is read at most once, and only for a name that is not built in. Load anew to see later edits. */
export function loadNameTables(root = '/'): NameTables {
  return {
    table: lookUp(TABLES, () => iprouteEntries(root, 'rt_tables')),
    routeProtocol: lookUp(ROUTE_PROTOCOLS, () => iprouteEntries(root, 'rt_protos')),
    ipProtocol: lookUp(IP_PROTOCOLS, () =>
      rowsOf(join(root, 'etc/protocols')).flatMap(([name = '', value, ...aliases]) =>
        [name, ...aliases].map((spelling): Entry => [spelling, Number(value)]),
      ),
    ),
  };
}

function lookUp(builtIn: Readonly<Record<string, number>>, load: () => Entry[]): (name: string) => number | undefined {
  let loaded: Map<string, number> | undefined;
  return (name) => {
    if (Object.hasOwn(builtIn, name)) return builtIn[name];
    // The first entry for a name wins.
    loaded ??= new Map(
      load()
        .filter(([, value]) => Number.isInteger(value))
        .reverse(),
    );
    return loaded.get(name);
  };
}

function iprouteEntries(root: string, file: string): Entry[] {
  return IPROUTE_FOLDERS.map((folder) => join(root, folder, file))
    .flatMap((path) => [path, ...dropIns(`${path}.d`)])
    .flatMap(rowsOf)
    .map(([value, name = '']) => [name, Number(value)]);
}

function dropIns(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => name.endsWith('.conf'))
      .sort()
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** The words of each line. A file that cannot be read has none: the name is then reported as unknown. */
function rowsOf(path: string): string[][] {
  try {
    const lines = readFileSync(path, 'utf8').split('\n');
    return lines.map((line) => line.replace(/#.*/s, '').trim().split(/\s+/)).filter((words) => words.length >= 2);
  } catch {
    return [];
  }
}
