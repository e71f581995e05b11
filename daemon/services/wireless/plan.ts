/** What changes, station by station. */
import { sameData } from '../../../protocols/api/json';
import { quoted } from '../../config/problems';
import type { ServiceHost, Situation } from '../managed-file';
import type { ServiceChange } from '../service';
import { assign, ownerOf } from './assignments';
import { hasStation, type Radio, type Wireless } from './model';
import { supplicantFile } from './supplicant';

function stationsOf(settings: Wireless | undefined): Map<string, Radio> {
  return new Map(settings?.radios.filter(hasStation).map((radio) => [radio.name, radio]));
}

function networksOf({ profiles }: Radio): string {
  return profiles
    .map(
      ({ ssid, encryption, interfaces }) =>
        `${quoted(ssid)} (${encryption.name}) for ${interfaces.join(' ') || 'no interface'}`,
    )
    .join(', or else ');
}

/** A change to any of this ends the association. */
function essenceOf(radio: Radio): unknown {
  const { phy, path, macaddr, link, profiles } = radio;
  return [phy, path, macaddr, link, link.wds && profiles[0]?.interfaces, supplicantFile(radio)];
}

function changeOf(name: string, before: Radio | undefined, after: Radio | undefined): ServiceChange[] {
  const change = (action: ServiceChange['action'], text: string): ServiceChange[] => [
    { action, text: `wireless station on ${name}: ${text}` },
  ];
  if (after === undefined) return before === undefined ? [] : change('remove', networksOf(before));
  if (before === undefined) return change('add', networksOf(after));
  const [old, current] = [networksOf(before), networksOf(after)];
  const networks = old === current ? current : `${old} -> ${current}`;
  if (!sameData(essenceOf(before), essenceOf(after)))
    return change('change', `${networks}; it disconnects, and joins anew`);
  return old === current ? [] : change('change', networks);
}

export function planWireless(
  before: Situation<Wireless> | undefined,
  after: Situation<Wireless> | undefined,
): ServiceChange[] {
  const [old, current] = [stationsOf(before?.settings), stationsOf(after?.settings)];
  return [...new Map([...old, ...current]).keys()].flatMap((name) => changeOf(name, old.get(name), current.get(name)));
}

/** A station that is new, or starts anew, has joined nothing yet. The others stay as they are. */
export function predictStations(
  before: Wireless | undefined,
  after: Wireless | undefined,
  network: ServiceHost['network'],
): void {
  const [old, current] = [stationsOf(before), stationsOf(after)];
  const interfacesOf = ({ profiles }: Radio): string[] => profiles.flatMap(({ interfaces }) => interfaces);
  const standings = [...current.values()].map((radio) => {
    const { name, profiles } = radio;
    const earlier = old.get(name);
    const states = (earlier ? interfacesOf(earlier) : []).flatMap(
      (each) => network.interfaces.get(each)?.runtime.station ?? [],
    );
    const state = states.find(({ device }) => device !== undefined) ?? states[0];
    const stays = earlier !== undefined && sameData(essenceOf(earlier), essenceOf(radio));
    if (!stays || state === undefined)
      return { profiles, device: state?.device, outage: `the station on ${name} has yet to join a network` };
    const serves = (each: string): boolean => network.interfaces.get(each)?.runtime.station === state;
    const position =
      state.outage === undefined ? earlier.profiles.findIndex(({ interfaces }) => interfaces.some(serves)) : -1;
    return { profiles, ...state, joined: profiles[position] };
  });
  const states = assign(standings, after?.leftOut ?? new Map());
  for (const name of new Set([...network.interfaces.keys(), ...states.keys()]))
    network.command(name, { type: 'set', runtime: { station: states.get(name) } });
  for (const name of old.keys()) if (!current.has(name)) network.devices.join(ownerOf(name), '', []);
}
