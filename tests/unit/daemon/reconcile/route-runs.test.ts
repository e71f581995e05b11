import { expect, test } from 'vitest';
import type { KernelRoute } from '../../../../daemon/kernel/objects';
import { packRoutes, unpackRoutes } from '../../../../daemon/reconcile/route-runs';

const plain: KernelRoute = { target: { address: '192.0.2.0', length: 24 }, table: 254, metric: 0 };
const changes = {
  target: { address: '2001:db8::', length: 32 },
  table: 9,
  metric: 9,
  link: { index: 2, name: 'eth0' },
  gateway: '198.51.100.1',
  source: { address: '198.51.100.2', length: 32 },
  mtu: 1300,
  type: 'local',
  onLink: true,
  origin: 9,
  anyLaterOption: 9,
};
const stored = (routes: KernelRoute[]) => JSON.stringify(packRoutes(routes));

test.each(Object.entries(changes))('routes that differ in their %s come back as they were', (member, value) => {
  const routes = [plain, { ...plain, [member]: value }, plain];
  expect(unpackRoutes(JSON.parse(stored(routes)))).toEqual(routes);
});

test('the stored form is that of journal version 1', () => {
  const to = (address: string) => ({ ...plain, target: { address, length: 32 } });
  expect(stored([plain, to('203.0.113.1'), to('203.0.113.2')])).toBe(
    '[{"first":{"target":{"address":"192.0.2.0","length":24},"table":254,"metric":0},"more":"203.0.113.1/32 203.0.113.2/32"}]',
  );
});
