import { expect, test } from 'vitest';
import { predictStations } from '../../../../../daemon/services/wireless/plan';
import { SimulatedDaemon } from '../../../../support/simulated-daemon';
import { stations } from '../../../../support/wireless';

const JOINED = { device: 'wlan0' };
const AWAY = { device: 'wlan0', outage: "'Home' is not in range" };
const ANEW = 'the station on radio0 has yet to join a network';

test.each([
  ['a station that stays', '', JOINED, 'hidden=1', { wwan: JOINED }],
  ['one that stays out of range', '', AWAY, '', { wwan: AWAY }],
  ['another interface', '', JOINED, 'network=work', { work: JOINED }],
  ['another network', '', JOINED, 'ssid=Cafe', { wwan: { device: 'wlan0', outage: ANEW } }],
  ['a new station', undefined, undefined, '', { wwan: { outage: ANEW } }],
  ['a disabled one', '', JOINED, 'disabled=1', { wwan: { outage: 'its wifi-iface section is disabled' } }],
  ['an unmanaged file', '', JOINED, undefined, {}],
])('a dry run foresees %s', async (_, before, station, after, expected) => {
  const { network } = await SimulatedDaemon.start('config interface wwan\nconfig interface work\n');
  const settingsOf = (options?: string) => (options === undefined ? undefined : stations(options).settings);
  network.command('wwan', { type: 'set', runtime: { station } });
  await network.settled();
  predictStations(settingsOf(before), settingsOf(after), network);
  await network.settled();
  const states = [...network.interfaces.values()].map(({ name, runtime }) => [name, runtime.station]);
  expect(Object.fromEntries(states)).toEqual(expected);
});
