import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Journal } from '../../../../daemon/state/journal';

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-journal-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'state');
  const complaints: string[] = [];
  const open = (world = 'boot net') => Journal.open(path, world, (message) => complaints.push(message));
  const save = (journal: Journal, key: string, value: unknown) => {
    journal.table('things').set(key, value);
    journal.save();
  };
  return { folder, path, complaints, open, save };
}

const contents = (journal: Journal) => Object.fromEntries(journal.table('things').entries());

test('what was saved is there for the next daemon, and only for root', () => {
  const { path, open, save } = scratch();
  const journal = open();
  save(journal, 'a', { text: 'line\nbreak ✓' });
  save(journal, 'b', 2);
  journal.table('things').delete('b');
  save(journal, 'c', [3]);
  journal.table('things').set('unsaved', 4);
  expect(contents(open())).toEqual({ a: { text: 'line\nbreak ✓' }, c: [3] });
  expect(statSync(path).mode & 0o777).toBe(0o600);
});

test('an append that was cut short costs only itself', () => {
  const { path, open, save } = scratch();
  save(open(), 'a', 1);
  appendFileSync(path, '0badf00d [["things","b"');
  const journal = open();
  expect([contents(journal), journal.damage]).toEqual([{ a: 1 }, expect.stringMatching(/cut short/)]);
  save(journal, 'c', 3);
  expect(contents(open())).toEqual({ a: 1, c: 3 });
});

test('any changed byte is noticed, and the file is kept aside', () => {
  const { path, open, save } = scratch();
  const journal = open();
  save(journal, 'a', 1);
  save(journal, 'b', 2);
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
  const { open, save, complaints } = scratch();
  save(open(), 'a', 1);
  expect([contents(open('later boot')), complaints]).toEqual([{}, []]);
});

test('the file does not grow without end', () => {
  const { path, open, save } = scratch();
  const journal = open();
  for (let round = 0; round < 2000; round++) save(journal, 'a', `${round} ${'x'.repeat(1000)}`);
  expect(statSync(path).size).toBeLessThan(300_000);
  expect(contents(open()).a).toMatch(/^1999 /);
});

test('a failure to write is reported once, and made up for', () => {
  const { folder, open, save, complaints } = scratch();
  const journal = open();
  save(journal, 'a', 1);
  rmSync(folder, { recursive: true });
  save(journal, 'b', 2);
  save(journal, 'c', 3);
  expect(complaints).toEqual([expect.stringMatching(/^cannot save the state/)]);
  mkdirSync(folder);
  journal.save();
  expect([contents(open()), journal.trouble]).toEqual([{ a: 1, b: 2, c: 3 }, undefined]);
});
