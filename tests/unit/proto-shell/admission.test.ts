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
  const { finishers, results } = queueTasks(20);
  expect(finishers).toHaveLength(8);
  finishers[0]();
  await vi.advanceTimersByTimeAsync(0);
  expect(finishers).toHaveLength(9);
  finishers[8]();
  expect(await results[8]).toBe(8);
});

test('tasks that hang hold up the others only briefly, and pass their turn on once', async () => {
  const { finishers } = queueTasks(30);
  await vi.advanceTimersByTimeAsync(100);
  expect(finishers).toHaveLength(16);
  for (const finish of finishers.slice(0, 8)) finish();
  await vi.advanceTimersByTimeAsync(0);
  expect(finishers).toHaveLength(16);
});

test('a task that is cancelled while it waits never runs, and costs no turn', async () => {
  const { finishers, cancels, results } = queueTasks(10);
  cancels[8].abort();
  expect(await results[8]).toBeUndefined();
  finishers[0]();
  await vi.advanceTimersByTimeAsync(0);
  finishers[8]();
  expect(await results[9]).toBe(9);
});
