/** Wireless files, read without a radio. */
import { loadNameTables } from '../../daemon/config/names';
import { formatProblem, ProblemList } from '../../daemon/config/problems';
import { readConfig } from '../../daemon/config/read';
import { readWireless } from '../../daemon/services/wireless/read';
import { BUILT_IN_PROTOCOLS } from '../../protocols/built-in';
import { uci } from './firewall';

const NETWORK = uci(
  'device name=br-lan type=bridge ports+=eth0 ports+=port0',
  'interface~lan device=br-lan proto=none',
  'interface~guest device=br-lan.5 proto=none',
  'interface~wwan proto=none',
  'interface~wan device=eth1 proto=none',
  'interface~work proto=none',
);

const { config } = readConfig(NETWORK, {
  file: 'network',
  protocols: new Map(BUILT_IN_PROTOCOLS.map((protocol) => [protocol.name, protocol])),
  names: loadNameTables(),
});

export function read(text: string) {
  const problems = new ProblemList('wireless');
  const settings = readWireless(text, problems, config);
  return { settings, radio: settings.radios[0], problems: problems.toArray().map(formatProblem).join('\n') };
}

/** radio0, with a section for each of these lists of options, which are written as for `uci`. */
export function stations(...options: string[]) {
  const sections = options.map((each) => `wifi-iface device=radio0 mode=sta network=wwan ssid=Home ${each}`.trim());
  return read(uci('wifi-device~radio0 phy=phy0', ...sections));
}
