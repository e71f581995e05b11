import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Admission } from '../../../proto-shell/admission';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function queueTasks(count: number) {
  const admission = new Admission();
  const finishers: (() => void)[] = [];
  const cancels = Array.from({ length: count }, () => new AbortController());
  const results = cancels.map(({ signal }, index) =>
    admission.run(signal, () => new Promise((resolve) => finishers.push(() => resolve(index)))),
  );
  return { finishers, cancels, results };
}

test('a task that ends lets the next one start', async () => {
  const { finishers, results } = queueTasks(100);
  expect(finishers).toHaveLength(64);
  finishers[0]();
  await vi.advanceTimersByTimeAsync(0);
  expect(finishers).toHaveLength(65);
  finishers[64]();
  expect(await results[64]).toBe(64);
});

test('tasks that hang hold up the others only briefly, and pass their turn on once', async () => {
  const { finishers } = queueTasks(200);
  await vi.advanceTimersByTimeAsync(1000);
  expect(finishers).toHaveLength(128);
  for (const finish of finishers.slice(0, 64)) finish();
  await vi.advanceTimersByTimeAsync(0);
  expect(finishers).toHaveLength(128);
});

test('a task that is cancelled while it waits never runs, and costs no turn', async () => {
  const { finishers, cancels, results } = queueTasks(66);
  cancels[64].abort();
  expect(await results[64]).toBeUndefined();
  finishers[0]();
  await vi.advanceTimersByTimeAsync(0);
  finishers[64]();
  expect(await results[65]).toBe(65);
});
