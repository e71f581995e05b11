// The services, fed by the real core on the simulated kernel.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Hotplug } from '../../../../daemon/services/hotplug';
import { Resolved } from '../../../../daemon/services/resolved';
import { ResolverFile } from '../../../../daemon/services/resolver';
import { Services } from '../../../../daemon/services/services';
import { section } from '../../../support/random-config';
import { Simulation } from '../../../support/simulation';

const iface = (name: string, net: number, more = {}) =>
  section(`interface ${name}`, { device: `eth${net}`, proto: 'static', ipaddr: `198.18.${net}.2/24`, ...more });

function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-services-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

async function start(config: string, make, earlier?: Simulation) {
  const simulation = new Simulation(config, earlier);
  const logged: string[] = [];
  const log = (level: string, line: string) => void logged.push(`${level}: ${line}`);
  const service = make(log, simulation.network);
  const services = new Services(simulation.network, [service]);
  onTestFinished(() => (services.close(), simulation.close()));
  return { simulation: await simulation.settled(), services, service, logged };
}

describe('the resolver file', () => {
  const at = (path: string) => (log, network) => new ResolverFile(path, log, () => network.wake());
  const two =
    iface('a', 0, { dns: ['192.0.2.53', 'fe80::1'], dns_search: 'a.example', dns_metric: 5 }) +
    iface('b', 1, { dns: '192.0.2.54', dns_search: 'b.example' });

  test('lists the servers by dns_metric, ends with all domains, and is written before anyone hears of an event', async () => {
    const path = join(scratch(), 'new/resolv.conf');
    const lines = () => readFileSync(path, 'utf8').match(/^[^#\n].*/gm);
    const { simulation } = await start(two, at(path));
    expect(lines()).toEqual([
      'nameserver 192.0.2.54',
      'search b.example',
      'nameserver 192.0.2.53',
      'nameserver fe80::1%eth0',
      'search a.example',
      'search b.example a.example',
    ]);
    const seen: unknown[] = [];
    simulation.network.on('event', () => seen.push(lines()));
    await simulation.command('a', 'down');
    expect(seen).toEqual([['nameserver 192.0.2.54', 'search b.example']]);
  });

  test('that cannot be written is a notice until it can', async () => {
    const obstacle = join(scratch(), 'file');
    writeFileSync(obstacle, '');
    const { simulation, services } = await start(two, at(join(obstacle, 'resolv.conf')));
    expect(services.status()).toEqual([expect.stringMatching(/^cannot write the name servers to .*resolv.conf: /)]);
    rmSync(obstacle);
    await simulation.reload(two);
    expect([services.status(), existsSync(join(obstacle, 'resolv.conf'))]).toEqual([[], true]);
  });

  test('plans the servers that come and go', async () => {
    const { simulation, services } = await start(two, at(join(scratch(), 'resolv.conf')));
    const before = new Map(simulation.network.interfaces);
    await simulation.reload(two.replace('192.0.2.54', '192.0.2.55'));
    expect(services.plan(before, simulation.network.interfaces)).toEqual([
      { action: 'add', text: 'name server 192.0.2.55 of b' },
      { action: 'remove', text: 'name server 192.0.2.54 of b' },
    ]);
  });
});

describe('systemd-resolved', () => {
  async function connected(config: string, refuses = '') {
    const started = await start(config, (log) => new Resolved(join(scratch(), 'links'), log));
    const held: Record<string, unknown> = {};
    await started.service.followOn({
      closed: new AbortController().signal,
      watchOwner: async (_name, listener) => listener(':1.1'),
      async call(_target, method, _signature, [index, items]) {
        if (method === refuses) throw new Error('no');
        held[`${method} ${index}`] = items.map?.(([first, bytes]) => (bytes ? [...bytes].join('.') : first)) ?? items;
      },
    });
    await started.services.idle();
    return { ...started, held };
  }

  test('gets the merged settings of a link without the servers that it would refuse, and loses them again', async () => {
    const config = iface('a', 0, { dns: ['0.0.0.0', '192.0.2.53'] }) + iface('b', 0, { dns: '192.0.2.54' });
    const { simulation, services, held } = await connected(config);
    expect(held).toEqual({ 'SetLinkDNS 2': ['192.0.2.53', '192.0.2.54'], 'SetLinkDomains 2': [] });
    expect(services.status()).toEqual(['systemd-resolved takes no name server 0.0.0.0, so eth0 goes without it']);
    await simulation.reload('');
    await services.idle();
    expect([held['SetLinkDNS 2'], services.status()]).toEqual([[], []]);
  });

  test('does not ask a drained link while another has servers', async () => {
    const { simulation, services, held } = await connected(
      iface('a', 0, { dns: '192.0.2.53' }) + iface('b', 1, { dns: '192.0.2.54' }),
    );
    const drain = async (name: string) => {
      simulation.network.command(name, { type: 'set', runtime: { drained: true } });
      await simulation.settled();
      await services.idle();
      return [held['SetLinkDefaultRoute 2'], held['SetLinkDefaultRoute 3']];
    };
    expect(await drain('a')).toEqual([false, undefined]);
    expect(await drain('b')).toEqual([true, undefined]);
  });

  test('keeps the domains when it refuses the servers, and status says so', async () => {
    const { services, held } = await connected(
      iface('a', 0, { dns: '192.0.2.53', dns_search: 'a.example' }),
      'SetLinkDNS',
    );
    expect(held).toEqual({ 'SetLinkDomains 2': ['a.example'] });
    expect(services.status()).toEqual(['systemd-resolved refuses a setting of eth0: no']);
  });
});

describe('hotplug', () => {
  /** Its program notes each event, and ends only when the file `hold` is gone. */
  function bench(last = '') {
    const folder = scratch();
    const program = join(folder, 'call');
    const note = 'echo $ACTION $INTERFACE $DEVICE ${IFUPDATE_DATA:+data} ${IFUPDATE_PREFIXES:+prefixes} >>heard';
    writeFileSync(program, `#!/bin/sh\n${note}\nwhile [ -e hold ]; do sleep 0.02; done\n${last}\n`, { mode: 0o755 });
    writeFileSync(join(folder, 'heard'), '');
    mkdirSync(join(folder, 'iface'));
    const options = { program, folder, libraryDirectory: folder, runDirectory: folder };
    return {
      make: (log, network) => new Hotplug({ ...network.platform, log }, options, () => network.wake()),
      heard: () => readFileSync(join(folder, 'heard'), 'utf8').split('\n').slice(0, -1),
      hold: () => writeFileSync(join(folder, 'hold'), ''),
      release: () => rmSync(join(folder, 'hold')),
    };
  }

  test('hears of a new zone and a new prefix assignment', async () => {
    const { make, heard } = bench();
    const lan = iface('lan', 0, { zone: 'guest', ip6assign: 64 });
    const { simulation, services } = await start(lan.replace('guest', 'lan'), make);
    await simulation.reload(lan);
    await simulation.reload(lan + section('globals globals', { ula_prefix: 'fd00:1::/48' }));
    await services.idle();
    expect(heard()).toEqual(['ifup lan eth0', 'ifupdate lan eth0 data', 'ifupdate lan eth0 prefixes']);
  });

  test('hears of a zone that was edited while no daemon ran', async () => {
    const { make, heard } = bench();
    const first = await start(iface('lan', 0, { zone: 'lan' }), make);
    await first.services.idle();
    await (await start(iface('lan', 0, { zone: 'wan' }), make, first.simulation)).services.idle();
    expect(heard()).toEqual(['ifup lan eth0', 'ifupdate lan eth0 data']);
  });

  test('goes on after a restart where it was, once the running script has ended', async () => {
    const { make, heard, hold, release } = bench('echo done >>heard');
    const config = iface('a', 0) + iface('b', 1);
    hold();
    const first = await start(config, make);
    await expect.poll(heard).toEqual(['ifup a eth0']);
    first.services.close();
    const second = await start(config, make, first.simulation);
    release();
    await second.services.idle();
    expect(heard()).toEqual(['ifup a eth0', 'done', 'ifup b eth1', 'done']);
  });

  test('keeps only the latest events of an interface that flaps, still in turns', async () => {
    const { make, heard, hold, release } = bench();
    hold();
    const { simulation, services } = await start(iface('a', 0), make);
    for (let flap = 0; flap < 9; flap++) await simulation.command('a', 'restart');
    release();
    await services.idle();
    expect(heard().map((line) => line.split(' ')[0])).toEqual(['ifup', 'ifdown', 'ifup', 'ifdown', 'ifup']);
  });

  test('warns of a program that fails', async () => {
    const { services, logged } = await start(iface('a', 0), bench('exit 3').make);
    await services.idle();
    expect(logged).toEqual([expect.stringMatching(/^warn: hotplug: .*call failed for ifup with status 3$/)]);
  });
});
