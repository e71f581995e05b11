import { existsSync, mkdirSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SimulatedDaemon, staticInterface } from '../../../support/simulated-daemon';

const lan = (host: number) => staticInterface('lan', 'eth0', `192.0.2.${host}/24`);
const only = (host: number) => [`192.0.2.${host}/24`];

/** Runs .1, with .2 on trial. */
async function onTrial(timeout = 600) {
  const daemon = await SimulatedDaemon.start(lan(1));
  daemon.write(lan(2));
  await daemon.call('try', { timeout });
  return daemon;
}

test('at its deadline a trial is undone, in the kernel and the file, and the edit is kept', async () => {
  const daemon = await onTrial(0.05);
  await expect.poll(() => daemon.addresses()).toEqual(only(1));
  expect([daemon.read(), daemon.read('etc/network.unconfirmed')]).toEqual([lan(1), lan(2)]);
  expect(await daemon.notices()).toContain('not confirmed');
  expect(daemon.notifications).toContainEqual(['trial', { outcome: 'reverted' }]);
});

test('a confirmed trial outlasts a reboot, and only then becomes the last good file', async () => {
  const daemon = await onTrial();
  expect(daemon.read('var/network.good')).toBe(lan(1));
  await daemon.call('confirm');
  await expect(daemon.call('confirm')).rejects.toThrow('no configuration is on trial');
  expect(daemon.read('var/network.good')).toBe(lan(2));
  await daemon.reboot();
  expect([await daemon.addresses(), await daemon.notices()]).toEqual([only(2), '']);
});

test('a trial goes on over a restart, and a reboot undoes it', async () => {
  const daemon = await onTrial();
  await daemon.restart();
  expect([await daemon.addresses(), await daemon.notices()]).toEqual([only(2), expect.stringContaining('on trial')]);
  await daemon.reboot();
  expect([await daemon.addresses(), daemon.read()]).toEqual([only(1), lan(1)]);
});

test('reloads and further trials during a trial are undone with it', async () => {
  const daemon = await onTrial();
  daemon.write(lan(3));
  await daemon.call('reload', {}, 'network');
  await daemon.call('try', { timeout: 600, ...(await daemon.upload(lan(4))) });
  expect(await daemon.addresses()).toEqual(only(4));
  await daemon.call('revert');
  expect([await daemon.addresses(), daemon.read()]).toEqual([only(1), lan(1)]);
});

test('a damaged record counts as a trial that has run out', async () => {
  const daemon = await onTrial();
  writeFileSync(join(daemon.root, 'var/trial.json'), '{"version":1,"dead');
  await daemon.restart();
  expect([await daemon.addresses(), daemon.read()]).toEqual([only(1), lan(1)]);
});

test('undoing gives back the address that another program had, and that the trial took over', async () => {
  const daemon = await SimulatedDaemon.start(lan(1));
  const link = { index: 3, name: 'eth1' };
  await daemon.kernel.apply([
    { kind: 'address', action: 'add', object: { address: '198.51.100.1', length: 24, link } },
  ]);
  daemon.write(lan(1) + staticInterface('wan', 'eth1', '198.51.100.1/24'));
  await daemon.call('try', { timeout: 600 });
  await daemon.call('revert');
  expect(await daemon.addresses()).toEqual([...only(1), '198.51.100.1/24']);
});

test('a file that is a link stays one, and keeps its mode', async () => {
  const daemon = await onTrial();
  const target = join(daemon.root, 'elsewhere');
  writeFileSync(target, lan(2), { mode: 0o640 });
  rmSync(daemon.file);
  symlinkSync(target, daemon.file);
  await daemon.call('revert');
  expect([daemon.read('elsewhere'), statSync(target).mode & 0o777]).toEqual([lan(1), 0o640]);
});

describe('a trial of another file', () => {
  test('takes the place of the file, and loses no edit that was waiting there', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    daemon.write(lan(7));
    const { warnings } = await daemon.call('try', { timeout: 600, ...(await daemon.upload(lan(2))) });
    expect(warnings).toEqual([expect.stringContaining('network.unconfirmed')]);
    expect([await daemon.addresses(), daemon.read()]).toEqual([only(2), lan(2)]);
    await daemon.call('revert');
    const files = ['', '.unconfirmed', '.unconfirmed.2'].map((suffix) => daemon.read(`etc/network${suffix}`));
    expect(files).toEqual([lan(1), lan(7), lan(2)]);
  });

  test('does not begin if it has errors, or if the file cannot be written', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await expect(daemon.call('try', { timeout: 600, ...(await daemon.upload(lan(999))) })).rejects.toThrow('draft:4');
    daemon.jam('etc', 'network');
    await expect(daemon.call('try', { timeout: 600, ...(await daemon.upload(lan(2))) })).rejects.toThrow(
      'cannot write',
    );
    expect([await daemon.addresses(), daemon.read(), await daemon.notices()]).toEqual([only(1), lan(1), '']);
    expect(existsSync(join(daemon.root, 'var/trial.json'))).toBe(false);
  });
});

describe('when the file cannot be put back', () => {
  async function stuck() {
    const daemon = await onTrial();
    const mend = daemon.jam('etc', 'network');
    expect((await daemon.call('revert')).failures).toEqual([expect.stringContaining('still holds the edit')]);
    return { daemon, mend };
  }

  test('no reload, restart or reboot brings the edit back', async () => {
    const { daemon } = await stuck();
    for (const event of [() => Promise.resolve(), () => daemon.restart(), () => daemon.reboot()]) {
      await event();
      await expect(daemon.call('reload')).rejects.toThrow('still holds the edit');
      await expect(daemon.call('restart', {}, 'network')).rejects.toThrow('still holds the edit');
      expect(await daemon.addresses()).toEqual(only(1));
    }
  });

  test('the next reload puts it back if it can', async () => {
    const { daemon, mend } = await stuck();
    mend();
    await daemon.call('reload', {}, 'network');
    expect([await daemon.addresses(), daemon.read(), await daemon.notices()]).toEqual([only(1), lan(1), '']);
  });

  test.each([
    ['a forced reload', 2, { force: true }],
    ['a new edit', 3, {}],
  ])('%s runs, and stays over a restart', async (_, host, args) => {
    const { daemon, mend } = await stuck();
    daemon.write(lan(host));
    await daemon.call('reload', args);
    mend();
    await daemon.restart();
    expect([await daemon.addresses(), daemon.read()]).toEqual([only(host), lan(host)]);
  });
});

describe('when the state folder cannot be written', () => {
  test('no trial begins', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    daemon.jam('var', 'trial.json');
    daemon.write(lan(2));
    await expect(daemon.call('try', { timeout: 600 })).rejects.toThrow('could not be undone');
    expect(await daemon.addresses()).toEqual(only(1));
  });

  test('a confirmation that can be stored nowhere is refused', async () => {
    const daemon = await onTrial();
    rmSync(join(daemon.root, 'var/trial.json'));
    mkdirSync(join(daemon.root, 'var/trial.json'));
    daemon.jam('etc', '.network.trial-ended');
    await expect(daemon.call('confirm')).rejects.toThrow('the trial goes on');
    expect(await daemon.notices()).toContain('on trial');
  });
});
