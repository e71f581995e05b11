import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { StateFile } from '../../../../daemon/state/state-file';

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-state-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'state');
  const errors: string[] = [];
  const open = (world = 'boot net', migrations = []) =>
    new StateFile(path, world, (message) => errors.push(message), migrations);
  const save = (state: StateFile, key: string, value: unknown, table = 'sysctl') => {
    state.table(table).set(key, value);
    state.save();
  };
  return { folder, path, errors, open, save };
}

const contents = (state: StateFile, table = 'sysctl') => Object.fromEntries(state.table(table).entries());

test('what was saved is there for the next daemon, and only for root', () => {
  const { path, open, save } = scratch();
  const state = open();
  save(state, 'line\nbreak ✓', 1);
  save(state, 'b', 2);
  state.table('sysctl').delete('b');
  save(state, 'c', 3);
  state.table('sysctl').set('unsaved', 4);
  expect(contents(open())).toEqual({ 'line\nbreak ✓': 1, c: 3 });
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test('an append that was cut short costs only itself', () => {
  const { path, open, save } = scratch();
  save(open(), 'a', 1);
  appendFileSync(path, '0badf00d [["sysctl","b"');
  const state = open();
  expect([contents(state), state.damage]).toEqual([{ a: 1 }, expect.stringMatching(/cut short/)]);
  save(state, 'c', 3);
  expect(contents(open())).toEqual({ a: 1, c: 3 });
});

test('any changed byte is noticed, and the file is kept aside', () => {
  const { path, open, save } = scratch();
  const state = open();
  save(state, 'a', 1);
  save(state, 'b', 2);
  const sound = readFileSync(path);
  for (let position = 0; position < sound.length - 1; position++) {
    const damaged = Buffer.from(sound);
    damaged[position] ^= 1;
    writeFileSync(path, damaged);
    const reopened = open();
    expect([contents(reopened), reopened.damage], `byte ${position}`).toEqual([{}, expect.stringMatching(/damaged/)]);
    expect(readFileSync(`${path}.damaged`)).toEqual(damaged);
  }
});

test('the state of another boot or namespace is ignored', () => {
  const { open, save, errors } = scratch();
  save(open(), 'a', 1);
  expect([contents(open('later boot')), errors]).toEqual([{}, []]);
});

test('the file does not grow without end', () => {
  const { path, open, save } = scratch();
  const state = open();
  for (let round = 0; round < 2000; round++) save(state, 'a', { alias: `${round} ${'x'.repeat(1000)}` }, 'device');
  expect(statSync(path).size).toBeLessThan(300_000);
  expect(contents(open(), 'device').a.alias).toMatch(/^1999 /);
});

test('a failure to write is reported once, and made up for', () => {
  const { folder, open, save, errors } = scratch();
  const state = open();
  save(state, 'a', 1);
  rmSync(folder, { recursive: true });
  save(state, 'b', 2);
  save(state, 'c', 3);
  expect(errors).toEqual([expect.stringMatching(/^cannot save the state/)]);
  mkdirSync(folder);
  state.save();
  expect([contents(open()), state.saveError]).toEqual([{ a: 1, b: 2, c: 3 }, undefined]);
});

const wishes = { auto: true, autostart: false, errors: [] };
const session = { proto: 'dhcp', options: {}, general: {}, phase: 'running', reliances: [] };
const address = { address: '192.0.2.1', length: 24, link: { index: 2, name: 'eth0' } };
const run = { first: { target: { address: '10.0.0.0', length: 8 }, table: 254, metric: 0 }, more: '11.0.0.0/8 ::/0' };
const link = { index: 5, made: 'bridge', earlier: {}, applied: {} };

test.each([
  ['interface', { runtime: wishes }, undefined, 'wishes is not an object'],
  ['interface', { wishes, session: { ...session, phase: 7 } }, { wishes }, 'session.phase is not one of'],
  [
    'interface',
    { wishes, session: { ...session, report: { dnsServers: ['secret'] } } },
    { wishes, session },
    'session.report.dnsServers.0 is not an IP address',
  ],
  ['device', { authenticated: 'yes', deferred: true }, { deferred: true }, 'authenticated is not true or false'],
  ['link', { ...link, spec: { kind: 'warp' } }, link, 'spec.kind is not one of'],
  ['link', { ...link, earlier: { up: true, 'sysctl:a': '1' } }, { ...link, earlier: { up: true } }, 'earlier.sysctl:a'],
  ['link', { ...link, applied: undefined }, link, 'applied is not an object'],
  ['address', [{ ...address, link: 'eth0' }, address], [address], '0.link is not an object'],
  ['route', [run, { ...run, more: '11.0.0.0/8 12.0.0.0' }], [run], '1.more is not a list of prefixes'],
  ['sysctl', 'secret', undefined, 'it is not a number'],
])('a misshapen %s record costs only the part that is wrong (%#)', (table, stored, salvaged, reason) => {
  const { path, open, save, errors } = scratch();
  const earlier = open();
  save(earlier, 'bad', stored, table);
  save(earlier, 'good', { mac: '02:00:00:00:00:01' }, 'bridge-mac');
  const state = open();
  expect(state.table(table).get('bad')).toStrictEqual(salvaged);
  expect(state.table('bridge-mac').size()).toBe(1);
  expect(errors).toEqual([state.damage]);
  expect(state.damage).toContain(`${table} bad (${reason}`);
  expect(state.damage).not.toContain('secret');
  expect(['bad', 'other'].map((key) => state.table(table).isDamaged(key))).toEqual([true, false]);
  expect(readFileSync(`${path}.damaged`)).toEqual(readFileSync(path));
});

test('a null lifetime, an unknown member and an unknown table are no damage', () => {
  const { open, save, errors } = scratch();
  const earlier = open();
  save(earlier, '2', [{ ...address, validUntil: Infinity, label: 'x' }], 'address');
  save(earlier, 'a', 1, 'later');
  expect([[...open().entries()], errors]).toStrictEqual([[['address', '2', [{ ...address, label: 'x' }]]], []]);
});

test('each migration runs once, and one that throws costs only its record', () => {
  const { open, save, errors } = scratch();
  const earlier = open();
  save(earlier, 'a', { value: 1 }, 'old');
  save(earlier, 'b', null, 'old');
  const migrations = [([, key, { value }]) => [['sysctl', key, value]], ([table, key, n]) => [[table, key, n * 10]]];
  const migrated = open('boot net', migrations);
  expect([contents(migrated), errors]).toEqual([{ a: 10 }, [expect.stringContaining('old b (')]]);
  save(migrated, 'c', 3);
  expect(contents(open('boot net', migrations))).toEqual({ a: 10, c: 3 });
  expect(open().damage).toMatch(/version 3, from a later release/);
});
