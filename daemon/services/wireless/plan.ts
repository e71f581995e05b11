/** What changes, station by station. */
import { sameData } from '../../../protocols/api/json';
import { quoted } from '../../config/problems';
import type { Situation } from '../managed-file';
import type { ServiceChange } from '../service';
import { hasStation, type Radio, type Wireless } from './model';
import { supplicantFile } from './supplicant';

function stationsOf(situation: Situation<Wireless> | undefined): Map<string, Radio> {
  return new Map(situation?.settings.radios.filter(hasStation).map((radio) => [radio.name, radio]));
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
  const [old, current] = [stationsOf(before), stationsOf(after)];
  return [...new Map([...old, ...current]).keys()].flatMap((name) => changeOf(name, old.get(name), current.get(name)));
}
