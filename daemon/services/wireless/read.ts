/** From the text of /etc/config/wireless to a {@link Wireless}, and what is wrong with it. */
import { closest } from '../../../ipc/suggest';
import { sameData } from '../../../protocols/api/json';
import type { Config } from '../../config/model';
import { didYouMean, formatProblem, quoted, type ProblemList } from '../../config/problems';
import { OptionSet, SectionReader, type FileContext } from '../../config/sections/reader';
import { parseUci } from '../../config/syntax/uci';
import { checkCredentials } from './credentials';
import type { LinkOptions, Profile, Radio, Wireless } from './model';
import { encryptionOf, NETWORK_OPTIONS, RADIO_OPTIONS, SECTIONS, STATION_OPTIONS, type StationValues } from './options';
import { fieldsOf, filesOf, MAX_LINE } from './supplicant';

const TYPES = ['wifi-device', 'wifi-iface'];
const OTHER_MODES = ['adhoc', 'mesh', 'monitor', 'wds'];
const RADIO_SET = new OptionSet(RADIO_OPTIONS);
const STATION_SET = new OptionSet(STATION_OPTIONS);
const NETWORK_SET = new OptionSet(NETWORK_OPTIONS);

export const ROUTED_SET_UP =
  'use the routed set-up in docs/wireless.md, where it has an interface of its own in a zone with masq; ' +
  "or set wds '1' if the access point has WDS too";

export function cannotBeBridged(bridge: string): string {
  return `a station cannot be a port of the bridge ${quoted(bridge)}: its frames have three addresses, so it cannot send for other hosts`;
}

/** A section with `mode 'sta'`, which may have errors. */
interface StationSection {
  readonly reader: SectionReader;
  readonly values: StationValues;
}

function homesOf(option: string): string[] {
  return SECTIONS.filter(({ options }) => Object.hasOwn(options, option)).map(({ home }) => home);
}

export function readWireless(text: string | undefined, problems: ProblemList, network: Config): Wireless {
  const { sections, errors, warnings } = parseUci(text ?? '');
  for (const { line, message } of errors) problems.error(line, message);
  for (const { line, message } of warnings) problems.warning(line, message);
  for (const { type, line } of sections.filter(({ type }) => !TYPES.includes(type)))
    problems.warning(line, `sections of type ${quoted(type)} are ignored`, didYouMean(type, TYPES));

  const file: FileContext = { problems, homesOf };
  const readersOf = (type: string): SectionReader[] =>
    sections.filter((section) => section.type === type).map((section) => new SectionReader(section, file));
  const radioReaders = readersOf('wifi-device');
  const radioNames = radioReaders.map(({ section }) => section.name);
  const bridges = new Map(
    [...network.devices.values()].flatMap(({ name, link, ports }) =>
      link?.kind === 'bridge' ? ports.map((port) => [port, name] as const) : [],
    ),
  );
  const stationReaders = readersOf('wifi-iface').filter(isStation);
  const stations = stationReaders
    .filter(({ disabled }) => !disabled)
    .map((reader) => readStation(reader, radioNames, network, bridges));
  const radios = radioReaders.map((reader) => {
    const own = stations.filter(({ values }) => values.device === reader.section.name);
    return readRadio(reader, own);
  });

  const leftOut = new Map<string, string>();
  for (const reader of stationReaders) {
    const radio = radioReaders.find(({ section }) => section.name === reader.text('device'));
    const [error] = [...reader.errors, ...(radio?.errors ?? [])];
    const ofRadio = radio?.disabled === true ? `the radio ${radio.section.name} is disabled` : undefined;
    const reason = reader.disabled ? 'its wifi-iface section is disabled' : error ? formatProblem(error) : ofRadio;
    if (reason !== undefined) for (const name of reader.words('network')) leftOut.set(name, reason);
  }
  return { radios, leftOut, bridges };
}

/** Reports the sections of other modes. Their options are hostapd's business, and are not judged. */
function isStation(reader: SectionReader): boolean {
  const [mode, line] = [reader.text('mode')?.trim() ?? 'ap', reader.lineOf('mode')];
  if (mode === 'sta' || reader.disabled) return mode === 'sta';
  if (mode === 'ap') {
    const subject = reader.has('mode') ? "mode 'ap'" : "a section without mode 'sta'";
    const advice = 'docs/wireless.md shows how its device joins a bridge';
    reader.warn(line, `${subject} is ignored: access points are hostapd's job`, advice);
  } else if (OTHER_MODES.includes(mode)) reader.warn(line, `mode '${mode}' is ignored: only 'sta' is supported`);
  else reader.error(line, `unknown mode ${quoted(mode)}`, "a client has mode 'sta'");
  return false;
}

function readStation(
  reader: SectionReader,
  radios: readonly string[],
  network: Config,
  bridges: Wireless['bridges'],
): StationSection {
  const values = reader.read(STATION_SET);
  checkOptionNames(reader);
  if (reader.valid) checkCredentials(reader, values);
  const device = reader.text('device');
  if (device !== undefined && !radios.includes(device))
    reader.error(reader.lineOf('device'), `there is no wifi-device ${quoted(device)}`, didYouMean(device, radios));

  const line = reader.lineOf('network');
  for (const name of values.network.filter((each) => !network.interfaces.has(each)))
    reader.warn(line, `the network file has no interface ${quoted(name)}`, didYouMean(name, network.interfaces.keys()));
  for (const name of values.network) {
    const device = rivalDevice(name, network, values.ifname);
    if (device !== undefined)
      reader.warn(line, `the interface ${name} uses ${quoted(device)}, and not this station`, "remove its 'device'");
  }
  if (!reader.has('network')) reader.warn(line, "this station has no 'network', so no interface gets its device");
  const [bridge] = [...values.network.map((name) => bridgeOf(name, network)), bridges.get(values.ifname ?? '')].filter(
    (name) => name !== undefined,
  );
  if (bridge !== undefined && values.wds !== true) reader.error(line, cannotBeBridged(bridge), ROUTED_SET_UP);
  return { reader, values };
}

/** Without a misspelt `encryption` or `ca_cert`, the station would join an impostor. */
function checkOptionNames(reader: SectionReader): void {
  const slips: string[] = [];
  for (const [option, { line, value }] of reader.section.options) {
    const form = STATION_SET.spellings.get(option)?.declaration.form;
    if (form === 'single' && typeof value !== 'string') reader.error(line, `'${option}' must not be a list`);
    // A name that only adds a number or a letter to ours, such as WEP's `key1` or `ieee80211k`, is OpenWrt's.
    if (form !== undefined || homesOf(option).length > 0 || /^(key\d|ieee80211[a-z]|uuid)$/.test(option)) continue;
    const meant = closest(option, STATION_SET.spellings.keys());
    if (meant === undefined) continue;
    reader.error(line, `unknown option ${quoted(option)}`, { meant });
    slips.push(option);
  }
  reader.warnOfUnknownOptions([STATION_SET], undefined, slips);
}

/** The bridge that an interface is on, itself or by one of its VLANs. */
function bridgeOf(iface: string, { interfaces, devices }: Config): string | undefined {
  const device = devices.get(interfaces.get(iface)?.device ?? '');
  const lower = device?.link?.kind === 'vlan' ? devices.get(device.link.parent ?? '') : device;
  return lower?.link?.kind === 'bridge' ? lower.name : undefined;
}

/** A device that an interface names, and that neither takes ports nor looks like the station's own. */
function rivalDevice(iface: string, { interfaces, devices }: Config, ifname: string | undefined): string | undefined {
  const device = interfaces.get(iface)?.device;
  if (device === undefined || devices.get(device)?.link !== undefined) return undefined;
  return (ifname === undefined ? /^(wl|phy\d+-sta0$)/.test(device) : device === ifname) ? undefined : device;
}

function linkOptionsOf({ ifname, macaddr, wds = false }: StationValues): LinkOptions {
  return { ifname, macaddr, wds };
}

function checkAlternatives([first, ...others]: readonly StationSection[]): void {
  if (first === undefined) return;
  const shared = (values: StationValues): Record<string, unknown> => ({
    ...linkOptionsOf(values),
    // A station that went from one bridge to another would have to start anew, and would choose anew.
    network: first.values.wds === true && values.wds === true ? values.network : undefined,
  });
  const wanted = shared(first.values);
  for (const { reader, values } of others) {
    for (const [option, value] of Object.entries(shared(values))) {
      if (sameData(value, wanted[option])) continue;
      const message = `'${option}' differs from that of the section at line ${first.reader.section.line}`;
      reader.error(reader.lineOf(option), message, 'the sections of one radio are alternatives for one device');
    }
  }
}

function profileOf({ reader, values }: StationSection): Profile | [] {
  const fields = fieldsOf(values);
  const [long] = fields.find(({ length }) => length > MAX_LINE)?.split('=') ?? [];
  if (long !== undefined) reader.error(reader.lineOf(long), `the list '${long}' is too long for wpa_supplicant`);
  if (!reader.valid) return [];
  const { key: _key, device: _device, ...shown } = reader.asJson(NETWORK_SET);
  const { name: section, line } = reader.section;
  const { ssid, bssid, network: interfaces } = values;
  return {
    section,
    line,
    ssid,
    bssid,
    encryption: encryptionOf(values),
    interfaces,
    fields,
    files: filesOf(values),
    shown,
  };
}

function readRadio(reader: SectionReader, stations: readonly StationSection[]): Radio {
  const { name, line } = reader.section;
  const { phy, path, macaddr, country, disabled, scan_list: frequencies } = reader.read(RADIO_SET);
  // A radio without a station may well have options for its access points.
  if (stations.length > 0) {
    reader.warnOfUnknownOptions([RADIO_SET]);
    if (!['phy', 'path', 'macaddr'].some((option) => reader.has(option)))
      reader.error(line, `the radio ${quoted(name)} needs the option 'phy', 'path' or 'macaddr'`);
  }
  const sound = (): StationSection[] => stations.filter((station) => station.reader.valid && reader.valid);
  checkAlternatives(sound());
  const [first] = sound();
  return {
    ...{ name, line, phy, path, macaddr, country: country?.toUpperCase(), frequencies, disabled },
    link: first === undefined ? { wds: false } : linkOptionsOf(first.values),
    profiles: sound().flatMap(profileOf),
    shown: reader.asJson(RADIO_SET),
  };
}
