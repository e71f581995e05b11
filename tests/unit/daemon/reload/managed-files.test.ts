import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { beforeEach, expect, test, vi } from 'vitest';
import type { ManagedFile } from '../../../../daemon/services/managed-file';
import { option } from '../../../../protocols/api/options';
import { types } from '../../../../protocols/api/value-types';
import { SimulatedDaemon, staticInterface } from '../../../support/simulated-daemon';

/** What the service has put in force, with the number of addresses that the kernel had at that moment. */
const seen = vi.hoisted(() => ({ loads: 0, applied: [] as [string | undefined, number][] }));

const sign: ManagedFile<string> = {
  sections: [{ title: '', home: '', summary: '', options: { text: option(types.string, '') } }],
  read(text = '', problems) {
    if (text.includes('wrong')) problems.error(2, 'that is wrong');
    return /text (\w+)/.exec(text)?.[1] ?? '';
  },
  async check({ settings }, problems) {
    if (settings === 'unfit') problems.error(0, 'this machine cannot');
  },
  plan: (before, after) =>
    before?.settings === after?.settings ? [] : [{ action: 'change', text: `sign ${after?.settings}` }],
  start({ platform }) {
    let wanted: { text: string | undefined } | undefined;
    return {
      configure: (reading) => (wanted = { text: reading?.settings }),
      prepare() {
        if (wanted === undefined) return undefined;
        const { text } = wanted;
        wanted = undefined;
        return nextTurn().then(
          () => void seen.applied.push([text, platform.kernel.mirror.snapshot().addresses.length]),
        );
      },
      apply() {},
      errors: () => (seen.applied.at(-1)?.[0] === 'failing' ? ['the sign fell'] : []),
    };
  },
};

vi.mock('../../../../daemon/config/managed-files', () => ({ MANAGED_FILES: ['sign'] }));
vi.mock('../../../../daemon/services/load', () => ({ loadManagedFile: () => (seen.loads++, sign) }));

const lan = (host: number) => staticInterface('lan', 'eth0', `192.0.2.${host}/24`);
const managing = (host: number) => `config globals globals\n list manage sign\n${lan(host)}`;
const saying = (text: string) => `config sign\n option text ${text}\n`;
const inForce = () => seen.applied.at(-1)?.[0];

async function startManaging(): Promise<SimulatedDaemon> {
  const daemon = await SimulatedDaemon.start(lan(1));
  daemon.write(managing(1));
  daemon.write(saying('one'), 'sign');
  await daemon.call('reload');
  return daemon;
}

beforeEach(() => void Object.assign(seen, { loads: 0, applied: [] }));

test('without the line, the file has no effect and its code is not loaded', async () => {
  const daemon = await SimulatedDaemon.start(lan(1));
  daemon.write(saying('wrong'), 'sign');
  await daemon.call('reload');
  expect(seen).toEqual({ loads: 0, applied: [] });
});

test('the service is awaited before the kernel gets an address', async () => {
  const daemon = await startManaging();
  await daemon.reboot();
  expect([seen.applied.at(-1), await daemon.addresses()]).toEqual([['one', 0], ['192.0.2.1/24']]);
});

test.each([
  ['wrong', /etc\/sign:2: error: that is wrong/],
  ['unfit', /etc\/sign: error: this machine cannot/],
  [undefined, /etc\/sign: error: there is no such file/],
])('a managed file that is %s refuses the edit of the network too', async (text, message) => {
  const daemon = await startManaging();
  daemon.write(managing(2));
  if (text === undefined) rmSync(join(daemon.root, 'etc/sign'));
  else daemon.write(saying(text), 'sign');
  await expect(daemon.call('plan')).rejects.toThrow(message);
  await expect(daemon.call('reload')).rejects.toThrow(message);
  expect([inForce(), await daemon.addresses()]).toEqual(['one', ['192.0.2.1/24']]);
});

test('a plan tells of the edit and changes nothing, and a reload tells of what failed', async () => {
  const daemon = await startManaging();
  daemon.write(saying('failing'), 'sign');
  const account = { edits: ['sign: changed sign (text)'], changes: [{ text: 'sign failing' }] };
  expect(await daemon.call('plan')).toMatchObject(account);
  expect([inForce(), await daemon.notices()]).toEqual(['one', expect.stringContaining('etc/sign differs')]);
  expect(await daemon.call('reload')).toMatchObject({ ...account, failures: ['the sign fell'] });
});

test('a trial that a reboot ends puts back all files', async () => {
  const daemon = await startManaging();
  daemon.write(managing(2));
  daemon.write(saying('two'), 'sign');
  await daemon.call('try', { timeout: 60 });
  expect(inForce()).toBe('two');
  await daemon.reboot();
  expect([inForce(), await daemon.addresses()]).toEqual(['one', ['192.0.2.1/24']]);
  expect(['etc/sign', 'etc/sign.unconfirmed', 'etc/network'].map((path) => daemon.read(path))).toEqual([
    saying('one'),
    saying('two'),
    managing(1),
  ]);
});

test('a draft of the managed file alone can be tried, and one that cannot be written changes no file', async () => {
  const daemon = await startManaging();
  await daemon.call('try', { timeout: 60, sign: await daemon.upload(saying('two')) });
  expect([inForce(), daemon.read('etc/sign')]).toEqual(['two', saying('two')]);
  await daemon.call('revert');
  daemon.jam('etc', 'sign');
  const draft = { ...(await daemon.upload(managing(3))), sign: await daemon.upload(saying('three')) };
  await expect(daemon.call('try', { timeout: 60, ...draft })).rejects.toThrow(/cannot write .*sign/);
  expect([inForce(), daemon.read(), daemon.read('etc/sign')]).toEqual(['one', managing(1), saying('one')]);
});

test('undoing a draft that began to manage a file restores that file too', async () => {
  const daemon = await SimulatedDaemon.start(lan(1));
  daemon.write(saying('mine'), 'sign');
  const draft = { ...(await daemon.upload(managing(1))), sign: await daemon.upload(saying('two')) };
  await daemon.call('try', { timeout: 60, ...draft });
  await daemon.call('revert');
  expect([seen.applied.map(([text]) => text), daemon.read('etc/sign')]).toEqual([['two', undefined], saying('mine')]);
});

test('the history shows an edit of the managed file, and revert takes it back', async () => {
  const daemon = await startManaging();
  daemon.write(`${saying('two')} option key hush\n`, 'sign');
  await daemon.call('reload');
  const { files } = await daemon.call('history', { number: 3 });
  expect(JSON.stringify(files)).toMatch(/\+ +option text 'two'.*option key \*+/);
  await daemon.call('revert');
  expect([inForce(), daemon.read('etc/sign')]).toEqual(['one', saying('one')]);
});

test('a start with an error in the managed file runs the last good copies of all', async () => {
  const daemon = await startManaging();
  daemon.write(managing(2));
  daemon.write(saying('wrong'), 'sign');
  await daemon.reboot();
  expect([inForce(), await daemon.addresses()]).toEqual(['one', ['192.0.2.1/24']]);
  expect(await daemon.notices()).toMatch(/last good one runs.*\n.*sign:2: error/);
});

test('a file that has never been good still reaches its service, which may have to fail closed', async () => {
  const daemon = await SimulatedDaemon.start(lan(1));
  daemon.write(managing(1));
  daemon.write(saying('wrong'), 'sign');
  await daemon.reboot();
  expect(inForce()).toBe('wrong');
});

test('a file that was given up while no daemon ran is cleared up once', async () => {
  const daemon = await startManaging();
  daemon.write(lan(1));
  await daemon.restart();
  await daemon.restart();
  expect(seen.applied.map(([text]) => text)).toEqual(['one', undefined]);
  expect(existsSync(join(daemon.root, 'var/sign.good'))).toBe(false);
});

test('a misspelt manage does not switch the service off', async () => {
  const daemon = await startManaging();
  daemon.write(managing(1).replace('manage', 'mange'));
  await expect(daemon.call('reload')).rejects.toThrow('sign would no longer be managed');
});

test('a trial record without managed files still opens', async () => {
  const daemon = await SimulatedDaemon.start(lan(2));
  const record = { version: 1, world: 'an earlier boot', deadline: 1, previous: btoa(lan(1)) };
  writeFileSync(join(daemon.root, 'var/trial.json'), JSON.stringify(record));
  await daemon.reboot();
  expect(daemon.read()).toBe(lan(1));
});
