import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SimulatedDaemon, staticInterface } from '../../../support/simulated-daemon';

const LAN = staticInterface('lan', 'eth0', '192.0.2.1/24');
const BRIDGE = `config device\n option name br-lan\n option type bridge\n list ports eth1\n list ports eth2
config interface guests\n option device br-lan\n option proto none\n`;

describe('a plan', () => {
  test('changes nothing, leaves nothing behind, and says what the reload then does', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    const edited = `${LAN.replace('2.1/', '2.7/')} option dns 192.0.2.53\n${BRIDGE}`;
    const before = daemon.kernel.state();
    const plan = await daemon.call('plan', await daemon.upload(edited));
    expect([daemon.kernel.state(), daemon.read(), readdirSync(join(daemon.root, 'run'))]).toEqual([before, LAN, []]);
    expect(plan.edits).toEqual([
      'changed interface lan (ipaddr, dns)',
      'added device br-lan',
      'added interface guests',
    ]);
    expect(plan.changes).toContainEqual({ action: 'add', text: 'address 192.0.2.7/24 dev eth0' });
    expect(plan.changes).toContainEqual({ action: 'add', text: 'name server 192.0.2.53 of lan' });
    daemon.write(edited);
    expect(await daemon.call('reload')).toEqual(plan);
  });

  test('works without the run folder', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    rmSync(join(daemon.root, 'run'), { recursive: true });
    expect((await daemon.call('plan', await daemon.upload(''))).interfaces).toMatchObject([{ action: 'stop' }]);
  });

  test('of a path takes only a regular file', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    const fifo = join(daemon.root, 'fifo');
    execFileSync('mkfifo', [fifo]);
    for (const file of [fifo, '/dev/zero'])
      await expect(daemon.call('plan', { file })).rejects.toThrow('not a regular');
    await expect(daemon.call('plan', { file: `${fifo}.absent` })).rejects.toThrow('no such file');
    await expect(daemon.call('plan', { file: 'network' })).rejects.toThrow('not an absolute path');
    expect(await daemon.call('plan', { file: daemon.file })).toMatchObject({ changes: [], edits: [] });
  });
});

describe('a probable misspelling', () => {
  test.each([
    ['ipaddr', 'ipadr', 'lan would lose the address 192.0.2.1/24'],
    ['device eth0', 'devcie eth0', 'lan would lose the address 192.0.2.1/24, the device eth0'],
    ['interface lan', 'interfase lan', 'lan would lose the address'],
    ['static', 'statik', 'lan would lose the address'],
    ['ports eth2', 'prots eth2', 'guests would lose the device eth2'],
    ['device eth0', 'device eht0', "there is no device 'eht0'; did you mean 'eth0'?"],
    ['device eth0', 'device et0', "there is no device 'et0'; did you mean 'eth0'?"],
    ['device eth0', 'device ethO', "there is no device 'ethO'; did you mean 'eth0'?"],
    ['ipaddr', 'address', "did you mean 'ipaddr'?"],
    ['proto static', 'protocol static', "did you mean 'proto'?"],
    ['device eth0', 'dev eth0', "did you mean 'device'?"],
    ['ports eth2', 'ports Eth2', 'guests would lose the device eth2'],
    ['type bridge', 'type brigde', 'guests would lose the device br-lan'],
  ])('of %s is refused by every way that reloads, unless it is forced', async (right, wrong, loss) => {
    const daemon = await SimulatedDaemon.start(LAN + BRIDGE);
    const before = daemon.kernel.state();
    daemon.write((LAN + BRIDGE).replace(right, wrong));
    expect((await daemon.call('plan')).refusal).toContain(loss);
    for (const [method, object] of [['reload'], ['try'], ['reload', 'network'], ['restart', 'network']]) {
      await expect(daemon.call(method, { timeout: 600 }, object)).rejects.toThrow(loss);
    }
    expect(daemon.kernel.state()).toEqual(before);
    await daemon.call('reload', { force: true });
    expect(daemon.kernel.state()).not.toEqual(before);
  });

  test('that would cost the default route is refused', async () => {
    const daemon = await SimulatedDaemon.start(`${LAN} option gateway 192.0.2.254\n`);
    daemon.write(`${LAN} option gatway 192.0.2.254\n`);
    await expect(daemon.call('reload')).rejects.toThrow('lan would lose the gateway 192.0.2.254');
  });

  test('that costs nothing is a warning, and does not hold up later edits', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    const misspelt = `${LAN} option metrik 5\n`;
    daemon.write(misspelt);
    expect((await daemon.call('reload')).warnings).toEqual([expect.stringContaining("did you mean 'metric'")]);
    daemon.write(`# moved down\n${misspelt.replace('2.1/', '2.2/')}`);
    await daemon.call('reload');
    expect(await daemon.addresses()).toEqual(['192.0.2.2/24']);
  });

  test('is not seen in the name of a device that has yet to be plugged in', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    daemon.write(LAN.replace('eth0', 'eth9'));
    expect(await daemon.call('reload')).toMatchObject({ failures: [] });
  });

  test('is new if another section has had the same', async () => {
    const other = staticInterface('other', 'eth1', '198.51.100.1/24').replace('ipaddr', 'ipadr');
    const daemon = await SimulatedDaemon.start(LAN + other);
    daemon.write(LAN.replace('ipaddr', 'ipadr') + other);
    await expect(daemon.call('reload')).rejects.toThrow('lan would lose');
  });

  test('in an interface that is down is no reason to refuse', async () => {
    const daemon = await SimulatedDaemon.start(`${LAN} option auto 0\n`);
    daemon.write(`${LAN.replace('ipaddr', 'ipadr')} option auto 0\n`);
    expect(await daemon.call('reload')).toMatchObject({ failures: [] });
  });
});

describe('a reload', () => {
  test('fails for as long as the file is not in force', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    daemon.write(`${LAN} option gateway 203.0.113.1\n`);
    for (let round = 0; round < 2; round++)
      expect((await daemon.call('reload')).failures).toEqual([expect.stringMatching(/^lan: .*refused/)]);
    daemon.network.command('lan', { type: 'down' });
    expect((await daemon.call('reload')).failures).toEqual([]);
  });

  test('names the interfaces that come, change and go without running', async () => {
    const daemon = await SimulatedDaemon.start('');
    const usb = staticInterface('usb', 'usb9', '192.0.2.1/24');
    for (const [text, action] of [
      [usb, 'add'],
      [`${usb} option metric 1\n`, 'update'],
      ['', 'remove'],
    ]) {
      daemon.write(text);
      expect(await daemon.call('reload')).toMatchObject({ interfaces: [{ interface: 'usb', action }], failures: [] });
    }
  });

  test('refuses a file that has vanished, but takes one that is masked', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    rmSync(daemon.file);
    await expect(daemon.call('reload')).rejects.toThrow('no such file');
    symlinkSync('/dev/null', daemon.file);
    await daemon.call('reload');
    expect(await daemon.addresses()).toEqual([]);
  });

  test('is due, says the status, when the file differs from what runs', async () => {
    const daemon = await SimulatedDaemon.start(LAN);
    daemon.write(LAN + BRIDGE);
    expect(await daemon.notices()).toContain('differs from what runs');
    await daemon.call('reload');
    expect(await daemon.notices()).toBe('');
  });
});

test('at a start, a file with errors gives way to the last good one', async () => {
  const daemon = await SimulatedDaemon.start(LAN);
  daemon.write("config interface 'lan\n");
  await daemon.reboot();
  expect([await daemon.addresses(), await daemon.notices()]).toEqual([
    ['192.0.2.1/24'],
    expect.stringContaining('last good'),
  ]);
});
