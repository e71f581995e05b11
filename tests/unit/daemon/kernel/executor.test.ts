/** Batches are written ahead of the kernel, and each answer must still reach its own change. */
import { constants } from 'node:os';
import { expect, test, vi } from 'vitest';
import { Executor } from '../../../../daemon/kernel/executor';
import { Mirror } from '../../../../daemon/kernel/mirror';
import { NLM_F_ACK, NLMSG_ERROR, splitMessages, type Message } from '../../../../daemon/kernel/netlink/message';
import { Requester } from '../../../../daemon/kernel/netlink/requester';
import { decodeRoute } from '../../../../daemon/kernel/objects/route';

const kernel = vi.hoisted(() => ({ metrics: [] as number[], inFlight: 0, mostInFlight: 0 }));
const isRefused = (metric: number) => metric % 97 === 0;

vi.mock('../../../../daemon/kernel/netlink/socket', () => ({
  NetlinkSocket: class {
    room = 0;
    constructor(
      _protocol: number,
      private readonly receive: (message: Message) => void,
    ) {}
    send(datagram: Buffer) {
      kernel.mostInFlight = Math.max(kernel.mostInFlight, ++kernel.inFlight);
      setImmediate(() => {
        kernel.inFlight--;
        for (const { body, flags, sequence } of splitMessages(datagram)) {
          const { metric } = decodeRoute(body, (index) => ({ index, name: '' }))!;
          kernel.metrics.push(metric);
          if (!isRefused(metric) && (flags & NLM_F_ACK) === 0) continue;
          const answer = Buffer.from(Int32Array.of(isRefused(metric) ? -constants.errno.ENETUNREACH : 0).buffer);
          this.receive({ type: NLMSG_ERROR, flags: 0, sequence, port: 1, body: answer });
        }
      });
    }
  },
}));

test('a thousand changes reach the kernel in order, and each refusal returns to its own', async () => {
  const route = new Requester(0);
  const executor = new Executor({ route, generic: () => route }, new Mirror(), () => Promise.resolve());
  const metrics = Array.from({ length: 1000 }, (_, position) => position);
  const unwritable = 300;
  const addressOf = (metric: number) => (metric === unwritable ? null! : '192.0.2.0');
  const outcomes = await executor.run(
    metrics.map((metric) => ({
      kind: 'route',
      action: 'add',
      object: { target: { address: addressOf(metric), length: 24 }, table: 254, metric },
    })),
  );

  expect(kernel.metrics).toEqual(metrics.filter((metric) => metric !== unwritable));
  expect(kernel.mostInFlight).toBe(1);
  expect(outcomes.map((outcome) => (typeof outcome === 'string' ? outcome : outcome.code))).toEqual(
    metrics.map((metric) => (metric === unwritable ? 'EINVAL' : isRefused(metric) ? 'ENETUNREACH' : 'done')),
  );
});
