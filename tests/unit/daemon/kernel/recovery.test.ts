/** The real kernel's client, on sockets that fail. */
import { afterEach, expect, test, vi } from 'vitest';
import { NetlinkKernel } from '../../../../daemon/kernel/netlink-kernel';
import { Writer } from '../../../../daemon/kernel/netlink/attributes';
import { NLMSG_DONE, splitMessages, type Message } from '../../../../daemon/kernel/netlink/message';
import * as rtnetlink from '../../../../daemon/kernel/netlink/rtnetlink';

const fake = vi.hoisted(() => ({ links: ['eth0'], dropped: 0, faults: [] as ('refused' | 'unanswered')[] }));

vi.mock('../../../../daemon/kernel/netlink/socket', () => ({
  NETLINK_ROUTE: 0,
  NETLINK_GENERIC: 16,
  NetlinkSocket: class {
    port = 1;
    room = 0;
    constructor(
      _protocol: number,
      private readonly receive: (message: Message) => void,
    ) {}
    send(datagram: Buffer, onFailure: (error: object) => void) {
      const [{ type, sequence }] = splitMessages(datagram);
      const fault = fake.faults.shift();
      if (fault === 'refused') onFailure({ code: 'ENOBUFS', message: 'no buffer space available' });
      if (fault !== undefined) return;
      const reply = (type: number, body: Buffer) => this.receive({ type, flags: 0, sequence, port: 1, body });
      for (const [position, name] of (type === rtnetlink.RTM_GETLINK ? fake.links : []).entries()) {
        const out = rtnetlink.writeLinkHeader(new Writer(), position + 1);
        reply(rtnetlink.RTM_NEWLINK, out.text(rtnetlink.IFLA_IFNAME, name).u32(rtnetlink.IFLA_MTU, 1500).take());
      }
      reply(NLMSG_DONE, Buffer.alloc(4));
    }
    queue = () => ({ waiting: false, dropped: fake.dropped });
    join() {}
    filter() {}
    close() {}
  },
}));

afterEach(() => {
  vi.useRealTimers();
  Object.assign(fake, { links: ['eth0'], dropped: 0, faults: [] });
});

test.each(['refused', 'unanswered'] as const)('a dump that is %s is tried again', async (fault) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const kernel = await NetlinkKernel.open();
  const events: string[] = [];
  kernel.mirror.listen(({ type }) => events.push(type));
  Object.assign(fake, { links: ['eth0', 'eth1'], dropped: 1, faults: [fault, fault] });
  const applied = kernel.apply([]);
  await vi.waitFor(() => {
    vi.advanceTimersByTime(10_000);
    expect(kernel.mirror.link('eth1')).toBeDefined();
  }, 10_000);
  expect(await applied).toEqual([]);
  expect(events).toEqual(['dump-failed', 'link', 'events-lost']);
  kernel.close();
});

test('a daemon that cannot read the kernel at all does not start', async () => {
  fake.faults = ['refused'];
  await expect(NetlinkKernel.open()).rejects.toThrow("cannot read the kernel's state: no buffer space available");
});
