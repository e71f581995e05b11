/** A home's firewall, read and compiled without a kernel. */
import { loadNameTables } from '../../daemon/config/names';
import { formatProblem, ProblemList } from '../../daemon/config/problems';
import { readConfig } from '../../daemon/config/read';
import { compile, type Facts } from '../../daemon/services/firewall/compile';
import type { NetworkFacts } from '../../daemon/services/firewall/model';
import { withHandlersRules } from '../../daemon/services/firewall/networks';
import { readFirewall } from '../../daemon/services/firewall/read';
import { parsePrefix } from '../../protocols/api/ip';
import { BUILT_IN_PROTOCOLS } from '../../protocols/built-in';

export function network(device: string, ...addresses: string[]): NetworkFacts {
  return { devices: [device], addresses: addresses.map((text) => parsePrefix(text)!), sections: [] };
}

export const NETWORKS: ReadonlyMap<string, NetworkFacts> = new Map([
  ['lan', network('br-lan', '192.0.2.1/24', '2001:db8:1::1/64')],
  ['wan', network('eth0', '203.0.113.2/24', '2001:db8::2/64')],
  ['idle', network('eth9')],
]);

const { config } = readConfig([...NETWORKS.keys()].map((name) => `config interface ${name}\n`).join(''), {
  file: 'network',
  protocols: new Map(BUILT_IN_PROTOCOLS.map((protocol) => [protocol.name, protocol])),
  names: loadNameTables(),
});

/** From `rule src=wan dest_port+=22 name=a~b`: `+=` adds to a list, and `~` is a space. */
export function uci(...sections: string[]): string {
  const line = (word: string) =>
    word.replace(/^(\w+)(\+?)=(.*)/, (_, name, plus, value) => `${plus ? 'list' : 'option'} ${name} '${value}'`);
  return sections
    .flatMap((section) => `config~${section}`.split(' ').map(line))
    .map((text) => `${text.replaceAll('~', ' ')}\n`)
    .join('');
}

export const HOME = [
  'defaults input=REJECT output=ACCEPT forward=REJECT auto_helper=0 auto_includes=0',
  'zone name=lan network=lan input=ACCEPT forward=ACCEPT',
  'zone name=wan network=wan masq=1',
];

export function read(text: string) {
  const list = new ProblemList('firewall');
  const firewall = readFirewall(text, list, config);
  return { firewall, problems: list.toArray().map(formatProblem) };
}

/** The home, with these further sections. */
export function compiled(sections: string[], facts: Partial<Facts> = {}) {
  const { networks = NETWORKS } = facts;
  const { firewall } = withHandlersRules(read(uci(...HOME, ...sections)).firewall, networks);
  return compile(firewall, { networks, utcOffset: 0, ...facts });
}
