import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { AddressConflicts } from '../../../../daemon/interfaces/status/address-conflicts';
import type { ArpAnswer } from '../../../../daemon/kernel/kernel';
import { Mirror } from '../../../../daemon/kernel/mirror';
import { port } from '../../../support/simulation';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const ETH0 = { ...port('eth0', 2), up: true, carrier: true, carrierLosses: 0 };
const STRANGER = '02:00:00:00:01:00';

/** An interface on eth0, and the MAC addresses that answer for each IPv4 address on its network. */
function network(addresses: string[], holders: Record<string, string> = {}) {
  const mirror = new Mirror();
  mirror.restore({ links: [ETH0, port('eth1', 3)], addresses: [], rules: [] });
  const iface = { name: 'lan', up: { addresses: addresses.map((address) => ({ link: ETH0, address })) } } as never;
  const answers: ArpAnswer[] = [];
  const seen = { probes: [] as string[], log: [] as string[], sockets: 0 };
  const openArpSocket = vi.fn(() => {
    seen.sockets++;
    return Promise.resolve({
      probe(index: number, _mac: string, address: string) {
        seen.probes.push(address);
        if (address in holders) answers.push({ index, address, mac: holders[address] });
      },
      answers: () => answers.splice(0),
      close: () => seen.sockets--,
    });
  });
  const conflicts = new AddressConflicts(
    { mirror, openArpSocket } as never,
    () => new Map([['lan', iface]]),
    () => undefined,
    ((_level: string, line: string) => seen.log.push(line)) as never,
  );
  const errorsAfter = async (seconds: number) => {
    conflicts.reviewSoon();
    await vi.advanceTimersByTimeAsync(seconds * 1000);
    return conflicts.errorsOf(iface).map(({ message }) => message);
  };
  return { mirror, seen, openArpSocket, errorsAfter };
}

test('an IPv4 address is probed for three times, and then nothing is left running', async () => {
  const { seen, errorsAfter } = network(['192.0.2.1', '2001:db8::1']);
  expect([await errorsAfter(10), await errorsAfter(10)]).toEqual([[], []]);
  expect([seen, vi.getTimerCount()]).toEqual([{ probes: Array(3).fill('192.0.2.1'), log: [], sockets: 0 }, 0]);
});

test('a conflict is logged once, and lasts while the other machine answers', async () => {
  const holders: Record<string, string> = { '192.0.2.1': STRANGER };
  const { seen, errorsAfter } = network(['192.0.2.1'], holders);
  const message = `another machine on eth0 has 192.0.2.1 too: ${STRANGER}`;
  expect([await errorsAfter(2), await errorsAfter(60)]).toEqual([[message], [message]]);
  delete holders['192.0.2.1'];
  expect([await errorsAfter(10), seen.log]).toEqual([[], [message, 'no other machine has 192.0.2.1 any more']]);
});

test("an answer from another of the machine's own links is no conflict", async () => {
  expect(await network(['192.0.2.1'], { '192.0.2.1': port('eth1', 3).mac! }).errorsAfter(10)).toEqual([]);
});

test('a carrier that returns is a new network', async () => {
  const holders: Record<string, string> = {};
  const { mirror, errorsAfter } = network(['192.0.2.1'], holders);
  await errorsAfter(10);
  holders['192.0.2.1'] = STRANGER;
  mirror.setLink({ ...ETH0, carrierLosses: 1 });
  expect(await errorsAfter(2)).toHaveLength(1);
});

test('the last of many addresses gets its turn', async () => {
  const addresses = Array.from({ length: 250 }, (_, host) => `192.0.2.${host + 1}`);
  expect(await network(addresses, { '192.0.2.250': STRANGER }).errorsAfter(10)).toHaveLength(1);
});

test('without packet sockets it warns once', async () => {
  const { seen, openArpSocket, errorsAfter } = network(['192.0.2.1']);
  openArpSocket.mockRejectedValue(new Error('not permitted'));
  await errorsAfter(10);
  await errorsAfter(10);
  expect(seen.log).toEqual(['cannot probe for duplicate IPv4 addresses: not permitted']);
});
