import { afterEach, expect, test, vi } from 'vitest';
import { Notifier } from '../../../systemd/notify';

const sent = vi.hoisted((): string[] => []);
vi.mock('../../../systemd/datagram', () => ({
  openDatagramSocket: () => ({ send: (datagram: Buffer) => sent.push(String(datagram)), close: () => undefined }),
}));
afterEach(() => void vi.useRealTimers());

test('the watchdog is fed only while the loop gets to its end', async () => {
  vi.useFakeTimers();
  const errors: string[] = [];
  const notifier = Notifier.open({ NOTIFY_SOCKET: '@x', WATCHDOG_USEC: '3000000' }, (_, text) => errors.push(text))!;
  let loop = Promise.resolve();
  notifier.watch(() => loop);
  const pingsIn = async (seconds: number) => (await vi.advanceTimersByTimeAsync(seconds * 1000), sent.splice(0));
  expect(await pingsIn(2)).toEqual(['WATCHDOG=1', 'WATCHDOG=1']);

  let finish = () => {};
  loop = new Promise((resolve) => (finish = resolve));
  expect([await pingsIn(10), errors]).toEqual([[], [expect.stringContaining('no progress')]]);

  finish();
  expect(await pingsIn(1)).toEqual(['WATCHDOG=1', 'WATCHDOG=1']);
  notifier.close();
  expect(await pingsIn(10)).toEqual(['STOPPING=1']);
});
