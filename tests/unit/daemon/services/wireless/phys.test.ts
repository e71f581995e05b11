import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { describeBlock, findPhy, listPhys } from '../../../../../daemon/services/wireless/phys';
import { uci } from '../../../../support/firewall';
import { read } from '../../../../support/wireless';

const sysfs = mkdtempSync(join(tmpdir(), 'sysfs-'));
afterAll(() => rmSync(sysfs, { recursive: true }));

function addPhy(index: number, path: string, { soft = 0, hard = 0 } = {}): void {
  const [folder, device] = [join(sysfs, `class/ieee80211/phy${index}`), join(sysfs, 'devices', path)];
  for (const each of [join(folder, 'rfkill7'), device]) mkdirSync(each, { recursive: true });
  symlinkSync(device, join(folder, 'device'));
  const files = {
    index,
    macaddress: `02:00:00:00:00:0${index.toString(16)}`,
    'rfkill7/soft': soft,
    'rfkill7/hard': hard,
  };
  for (const [name, value] of Object.entries(files)) writeFileSync(join(folder, name), `${value}\n`);
}

addPhy(2, 'platform/soc/wifi', { soft: 1 });
addPhy(10, 'platform/soc/wifi', { soft: 1, hard: 1 });
addPhy(3, 'platform/pcie/pci0000:00/0000:00:01.0');

const radioWith = (options: string) => read(uci(`wifi-device~radio0 ${options}`)).radio;

test.each([
  ['phy=phy3', 'phy3'],
  ['path=platform/soc/wifi', 'phy2'],
  ['path=platform/soc/wifi+1', 'phy10'],
  ['path=pcie/pci0000:00/0000:00:01.0', 'phy3'],
  ['path=/sys/devices/platform/soc/wifi', 'phy2'],
  ['path=oc/wifi', undefined],
  ['macaddr=02:00:00:00:00:0A', 'phy10'],
  ['phy=phy0 path=soc/wifi macaddr=02:00:00:00:00:03', 'phy2'],
  ['phy=../ieee80211/phy3', undefined],
])('%s finds %s', (options, name) => {
  expect(findPhy(radioWith(options), listPhys(sysfs))?.name).toBe(name);
});

test('a switch is told from a block that a command lifts', () => {
  expect(listPhys(sysfs).map((phy) => describeBlock(radioWith('phy=phy0'), phy)?.split(': ')[1])).toEqual([
    'run rfkill unblock wifi',
    undefined,
    'turn its switch on',
  ]);
});
