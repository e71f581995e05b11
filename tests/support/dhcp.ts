/** /etc/config/dhcp of a home, read and compiled without a kernel. Sections are written as for `uci` in firewall.ts. */
import { loadNameTables } from '../../daemon/config/names';
import { formatProblem, ProblemList } from '../../daemon/config/problems';
import { readConfig } from '../../daemon/config/read';
import { compile, textOf } from '../../daemon/services/dhcp/compile';
import { devicesOf } from '../../daemon/services/dhcp/pools';
import { readDhcp } from '../../daemon/services/dhcp/read';
import { BUILT_IN_PROTOCOLS } from '../../protocols/built-in';
import { uci } from './firewall';

function networkWith(lan: string) {
  const network = uci(
    `interface~lan proto=static ${lan}`,
    'interface~alias proto=static device=@lan ipaddr=10.0.0.1/24',
    'interface~guest proto=static device=eth2 ipaddr=198.51.100.1/24',
    'interface~wan proto=none device=eth0',
  );
  const protocols = new Map(BUILT_IN_PROTOCOLS.map((protocol) => [protocol.name, protocol]));
  return readConfig(network, { file: 'network', protocols, names: loadNameTables() }).config;
}

const HOME = networkWith('device=br-lan ipaddr=192.0.2.1/24');

export function readText(text: string, lan?: string) {
  const config = lan === undefined ? HOME : networkWith(lan);
  const list = new ProblemList('dhcp');
  const settings = readDhcp(text, list, config);
  const lines = textOf(compile(settings, { devices: devicesOf(settings), hostname: 'router' })).split('\n');
  return { settings, lines, problems: list.toArray().map(formatProblem).join('\n') };
}

export const read = (...sections: string[]) => readText(uci(...sections));
