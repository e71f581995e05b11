import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { SILENT } from '../../../../daemon/log';
import { MAX_REVISIONS, Revisions } from '../../../../daemon/reload/revisions';
import type { BusTable } from '../../../../ipc/bus';
import { SimulatedDaemon, staticInterface } from '../../../support/simulated-daemon';

const lan = (host: number) => staticInterface('lan', 'eth0', `192.0.2.${host}/24`);

async function apply(daemon: SimulatedDaemon, method: 'reload' | 'try', host: number) {
  daemon.write(lan(host));
  await daemon.call(method, { timeout: 600, user: 'admin' });
}

async function listed(daemon: SimulatedDaemon) {
  const revisions = (await daemon.call('history')).revisions as { number: number; via: string; undone: boolean }[];
  return revisions.map(({ number, via, undone }) => `${number} ${via}${undone ? ' undone' : ''}`);
}

async function expectRunning(daemon: SimulatedDaemon, host: number) {
  expect([await daemon.addresses(), daemon.read()]).toEqual([[`192.0.2.${host}/24`], lan(host)]);
}

test('each configuration is listed once, with its origin and edits, across reboots', async () => {
  const daemon = await SimulatedDaemon.start(lan(1));
  await apply(daemon, 'reload', 2);
  await daemon.call('reload');
  await daemon.restart();
  daemon.write(lan(3));
  await daemon.call('reload', { via: 'ifup', user: 'admin' }, 'network');
  daemon.write(`${lan(3)} option metric 5\n`);
  await daemon.reboot();
  expect((await daemon.call('history')).revisions).toMatchObject([
    { number: 1, via: 'start', edits: ['began with lan'], time: expect.closeTo(Date.now() / 1000, -3) },
    { number: 2, via: 'reload', user: 'admin', edits: ['changed interface lan (ipaddr)'] },
    { number: 3, via: 'ifup', user: 'admin' },
    { number: 4, via: 'start', edits: ['changed interface lan (metric)'] },
  ]);
  for (const path of ['', '2', '2/network'])
    expect(statSync(join(daemon.root, 'var/history', path)).mode & 0o077).toBe(0);
});

test('each reload is one line in the log', async () => {
  const daemon = await SimulatedDaemon.start(lan(1));
  await apply(daemon, 'reload', 2);
  await daemon.call('reload', {}, 'network');
  await daemon.call('history');
  expect(daemon.log.filter((line) => line.includes('reloaded'))).toEqual([
    'info: reloaded (reload, by admin): changed interface lan (ipaddr); + address 192.0.2.2/24 dev eth0, - address 192.0.2.1/24 dev eth0',
    'info: reloaded (bus): the file is the same',
  ]);
});

test('a difference shows no secret, nor the value of an unknown option', async () => {
  const daemon = await SimulatedDaemon.start(lan(1));
  const key = `${'k'.repeat(42)}c=`;
  daemon.write(
    `${lan(2)} option pasword hunter2\nconfig interface wg\n option proto wireguard\n option auto 0\n option private_key ${key}\n`,
  );
  await daemon.call('reload', { force: true });
  const shown = JSON.stringify([await daemon.call('history', { number: 2 }), await daemon.call('history'), daemon.log]);
  for (const text of ["-    option ipaddr '192.0.2.1/24'", '+    option private_key ***', '+    option pasword ***'])
    expect(shown).toContain(text);
  expect(shown).not.toMatch(/hunter2|kkkk/);
  await expect(daemon.call('history', { number: 3 })).rejects.toThrow('no configuration 3');
});

describe('revert', () => {
  test('goes to the configuration before, or to the one named, and keeps an edit that never ran', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await expect(daemon.call('revert')).rejects.toThrow('no earlier configuration');
    for (const host of [2, 3]) await apply(daemon, 'reload', host);
    expect(await daemon.call('revert')).toMatchObject({ number: 2, warnings: [] });
    await expectRunning(daemon, 2);
    daemon.write(lan(9));
    await daemon.call('revert', { number: 1 });
    await expectRunning(daemon, 1);
    expect([daemon.read('etc/network.unconfirmed'), daemon.read('var/network.good')]).toEqual([lan(9), lan(1)]);
  });

  test('passes over trials that were undone, but not over one that was confirmed', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await apply(daemon, 'try', 2);
    await daemon.call('confirm');
    await apply(daemon, 'try', 3);
    await apply(daemon, 'reload', 4);
    await daemon.call('revert');
    await expectRunning(daemon, 2);
    expect(await listed(daemon)).toEqual(['1 start', '2 try', '3 try undone', '4 reload undone', '5 revert']);
    expect(await daemon.call('revert')).toMatchObject({ number: 1 });
  });

  test('does not go further back unasked when a trial has run out by itself', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await apply(daemon, 'reload', 2);
    await apply(daemon, 'try', 3);
    await daemon.reboot();
    expect(await listed(daemon)).toEqual(['1 start', '2 reload', '3 try undone', '4 start']);
    await expect(daemon.call('revert')).rejects.toThrow('netifd revert 1 goes further back');
    await expect(daemon.call('revert', { trial: true })).rejects.toThrow('no configuration is on trial');
    await expectRunning(daemon, 2);
  });

  test('does not go back unasked while the file has an edit that never ran', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await apply(daemon, 'reload', 2);
    daemon.write(lan(300));
    await expect(daemon.call('reload')).rejects.toThrow('192.0.2.300');
    await expect(daemon.call('revert')).rejects.toThrow(/revert 2 puts back the file .* revert 1 goes further back/);
    await daemon.call('revert', { number: 2 });
    await expectRunning(daemon, 2);
  });

  test('to a number ends a trial for good', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await apply(daemon, 'reload', 2);
    await apply(daemon, 'try', 3);
    await daemon.call('revert', { number: 1 });
    await daemon.reboot();
    await expectRunning(daemon, 1);
    expect(await listed(daemon)).toEqual(['1 start', '2 reload', '3 try undone', '4 revert']);
  });

  test('changes nothing if the file cannot be written', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await apply(daemon, 'reload', 2);
    daemon.jam('etc', 'network');
    await expect(daemon.call('revert')).rejects.toThrow('cannot write');
    await expectRunning(daemon, 2);
  });

  test('works from memory while the history cannot be written, and that is written later', async () => {
    const daemon = await SimulatedDaemon.start(lan(1));
    await daemon.call('history');
    const folder = join(daemon.root, 'var/history');
    renameSync(folder, `${folder}.away`);
    writeFileSync(folder, '');
    for (const host of [2, 3]) await apply(daemon, 'reload', host);
    await daemon.call('revert');
    await expectRunning(daemon, 2);
    expect(await daemon.notices()).toContain('cannot write the history');
    rmSync(folder);
    renameSync(`${folder}.away`, folder);
    await daemon.restart();
    expect(await listed(daemon)).toEqual(['1 start', '2 reload', '3 reload', '4 revert']);
  });
});

describe('the stored revisions', () => {
  const facts = { time: 0, via: 'reload', edits: [] };
  async function open() {
    const folder = join((await SimulatedDaemon.start('')).root, 'revisions');
    return { folder, revisions: new Revisions(folder, SILENT) };
  }

  test('are bounded in number and in size', async () => {
    const { folder, revisions } = await open();
    for (let count = 0; count < MAX_REVISIONS + 3; count++) await revisions.add(facts, new Map());
    expect(readdirSync(folder)).toHaveLength(MAX_REVISIONS);
    const large = new Map([['network', Buffer.alloc(17 * 1024 * 1024)]]);
    for (let count = 0; count < 3; count++) await revisions.add(facts, large);
    expect(readdirSync(folder).sort()).toEqual(['55', '56']);
  });

  test('hold several files each', async () => {
    const { revisions } = await open();
    const files = new Map(['network', 'firewall'].map((name) => [name, Buffer.from(name)]));
    await revisions.add(facts, files);
    expect(await revisions.filesOf((await revisions.list())[0])).toEqual(files);
  });

  test('open in version 1, and keep their numbers when they are damaged or newer', async () => {
    const { folder, revisions } = await open();
    const record = '{"version":1,"time":1,"via":"try","user":"admin","trial":"began","edits":[],"files":[]}';
    [record, '{', record.replace('1', '2')].forEach((text, index) => {
      mkdirSync(join(folder, String(index + 1)), { recursive: true });
      writeFileSync(join(folder, String(index + 1), 'revision.json'), text);
    });
    await revisions.add(facts, new Map());
    expect(await revisions.list()).toMatchObject([{ ...(JSON.parse(record) as BusTable), number: 1 }, { number: 4 }]);
  });
});
