import { expect, test } from 'vitest';
import { Scheduler, WatchedMap } from '../../../../daemon/interfaces/scheduler';

function bench() {
  const faults: string[] = [];
  const scheduler = new Scheduler(
    () => {},
    ({ name }, error) => faults.push(`${name}: ${(error as Error).message}`),
  );
  const map = new WatchedMap<unknown>(scheduler, 'map');
  const runs: string[] = [];
  const add = (name: string, read: () => unknown) => {
    const task = { name, run: () => void (runs.push(name), read()) };
    scheduler.schedule(task);
    return task;
  };
  const after = (change: () => void) => {
    scheduler.run();
    runs.length = 0;
    change();
    scheduler.run();
    return runs;
  };
  return { scheduler, map, add, after, faults };
}

test('a task runs again for what it has read, and for nothing else', () => {
  const { map, add, after } = bench();
  add('one', () => map.get('a'));
  add('all', () => map.all());
  expect(after(() => map.set('a', { x: 1 }))).toEqual(['one', 'all']);
  expect(after(() => map.set('b', 1))).toEqual(['all']);
  expect(after(() => map.set('a', { x: 1 }))).toEqual([]);
  expect(after(() => map.replace(new Map([['b', 1]])))).toEqual(['one', 'all']);
});

test('only the reads of the latest run count', () => {
  const { map, add, after } = bench();
  add('task', () => map.get('switch') ?? map.get('fallback'));
  expect(after(() => map.set('fallback', 1))).toEqual(['task']);
  after(() => map.set('switch', 1));
  expect(after(() => map.set('fallback', 2))).toEqual([]);
});

test('a retired task never runs', () => {
  const { scheduler, map, add, after } = bench();
  const task = add('task', () => map.get('a'));
  after(() => scheduler.retire(task));
  expect(after(() => (map.set('a', 1), scheduler.schedule(task)))).toEqual([]);
});

test('a task that throws or never comes to rest is reported, and holds up no other', () => {
  const { map, add, after, faults } = bench();
  add('restless', () => map.set('n', Number(map.get('n') ?? 0) + 1));
  add('broken', () => JSON.parse(String(map.get('text'))));
  add('sound', () => map.get('text'));
  expect(after(() => map.set('text', '1'))).toEqual(['broken', 'sound']);
  expect(faults).toEqual([expect.stringMatching(/^broken: /), expect.stringMatching(/^restless: .*not come to rest/)]);
});
