import { expect, test } from 'vitest';
import { formatProblem } from '../../../../daemon/config/problems';
import { readConfig } from '../../../../daemon/config/read';
import { CONTEXT, file } from './reading';

const pppoe = { ...CONTEXT.protocols.get('pppoe'), leastDeviceMtu: ({ mtu = 1492 }) => mtu + 8 };

function read(...sections: string[]) {
  const { config, problems } = readConfig(file(...sections), { ...CONTEXT, protocols: new Map([['pppoe', pppoe]]) });
  const mtus = [...config.devices].map(([name, { settings }]) => [name, [settings.mtu, settings.leastMtu]]);
  return { mtus: Object.fromEntries(mtus), said: problems.map(formatProblem) };
}

test('the device, its parent and its ports are asked for the room', () => {
  const { mtus, said } = read(
    'device: name br0, type bridge, +ports eth0',
    'interface wan: device br0.7, proto pppoe, mtu 1500',
  );
  expect(mtus).toEqual({ 'br0.7': [undefined, 1508], br0: [undefined, 1508], eth0: [undefined, 1508] });
  expect(said).toEqual([]);
});

test("a smaller MTU is the protocol's alone", () => {
  expect(Object.values(read('interface wan: device eth0, proto pppoe, mtu 1400').mtus).flat().filter(Boolean)).toEqual(
    [],
  );
});

test('a device that the file limits keeps its MTU, with a warning', () => {
  const { mtus, said } = read('device: name eth0, mtu 1500', 'interface wan: device eth0, proto pppoe, mtu 1500');
  expect(mtus.eth0[0]).toBe(1500);
  expect(said).toEqual([expect.stringContaining("needs an MTU of 1508, but 'eth0' is set to 1500")]);
});
