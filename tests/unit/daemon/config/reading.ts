import { checkConfig } from '../../../../daemon/config/checks';
import type { NameTables } from '../../../../daemon/config/names';
import { formatProblem } from '../../../../daemon/config/problems';
import { readConfig } from '../../../../daemon/config/read';
import { defineProtocol, list, option, sections, types } from '../../../../protocols/api';
import { none } from '../../../../protocols/none';
import { staticProtocol } from '../../../../protocols/static';

const setup = () => undefined;

/** Between them, these two have each kind of declaration. */
const dialup = defineProtocol({
  name: 'pppoe',
  summary: '',
  options: {
    password: option(types.string, '', { secret: true }),
    pin: option(types.integer(), '', { secret: true }),
    ipv6: option(types.string, ''),
    auth: option(types.oneOf('pap', 'chap'), ''),
    mtu: option(types.integer(), ''),
  },
  deviceName: (name) => `pppoe-${name}`,
  setup,
});

const tunnel = defineProtocol({
  name: 'tunnel',
  summary: '',
  noDevice: true,
  options: {
    peeraddr: option(types.address(), '', { required: true, aliases: ['remote'], code: 'MISSING_ADDRESS' }),
    tunlink: option(types.interfaceName, ''),
    peers: sections({ sectionType: 'tunnel_{interface}' }, '', {
      allowed: list(types.prefix(), '', { required: true }),
    }),
    hops: sections({ sectionType: 'hop', ownerOption: 'tunnel' }, '', { via: option(types.address(), '') }),
  },
  deviceName: (name) => `tun-${name}`,
  setup,
});

export function namesWith(tables: Record<string, number>): NameTables {
  const lookUp = (numbers: Record<string, number>) => (name: string) => new Map(Object.entries(numbers)).get(name);
  return {
    table: lookUp({ main: 254, ...tables }),
    routeProtocol: lookUp({ bird: 12 }),
    ipProtocol: lookUp({ tcp: 6 }),
  };
}

export const CONTEXT = {
  file: 'network',
  protocols: new Map([none, staticProtocol, dialup, tunnel].map((protocol) => [protocol.name, protocol])),
  names: namesWith({ vpn: 100 }),
};

/** Makes a file from sections in short: `interface lan: device eth0, +dns 192.0.2.53`, where `+` marks a list. */
export function file(...shortSections: string[]): string {
  const lines = shortSections.flatMap((section) => {
    const [, heading, options] = /^([^:]*):? ?(.*)$/s.exec(section)!;
    const statements = options.split(', ').filter(Boolean);
    return [
      `config ${heading}`,
      ...statements.map((text) => text.replace(/^(\+?)/, (plus) => (plus ? '\tlist ' : '\toption '))),
    ];
  });
  return `${lines.join('\n')}\n`;
}

export function readText(text: string) {
  const reading = readConfig(text, CONTEXT);
  return {
    ...reading.config,
    said: reading.problems.map(formatProblem),
    checked: checkConfig(reading).map(formatProblem),
  };
}

export const read = (...shortSections: string[]) => readText(file(...shortSections));

export const LAN = 'interface lan: device eth0, proto static, ipaddr 192.0.2.1/24';
