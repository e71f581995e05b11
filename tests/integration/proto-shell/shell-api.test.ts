import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { now } from '../../../protocols/api/report';
import { hostileText } from './lib/shells';
import { LIBRARY, makeBench, SHELLS, temporaryFolder } from './bench';

describe.each(Object.entries(SHELLS))('under %s', (_name, shell) => {
  const setUp = async (commands: string) => {
    const { protocol, session } = await makeBench().start(`proto_x_setup() {\n${commands}\n}`, shell);
    await protocol.setup(session);
    return session;
  };

  test('any text goes from the options to data, arguments, the environment and errors, and never runs', async () => {
    const { protocol, session } = await makeBench().start(
      `collect() { json_set_namespace out old; json_add_string '' "$1"; json_set_namespace "$old"; }
      proto_x_setup() {
        local text
        json_get_vars text
        json_set_namespace out; proto_init_update '*' 1; proto_add_data
        json_add_string text "$text"; json_add_array items
        json_set_namespace ''; json_for_each_item collect items
        json_set_namespace out; json_close_array; proto_send_update "$1"
        proto_export "TEXT=$text"
        proto_run_command "$1" /bin/true "$text" '' "$text"
        proto_notify_error "$1" CODE "$text"
      }`,
      shell,
    );
    const property = fc.asyncProperty(hostileText, fc.array(hostileText, { minLength: 1 }), async (text, items) => {
      session.options = { text, items };
      await protocol.setup(session);
      expect(session.lastReport.data).toEqual({ text, items });
      expect(session.run.mock.lastCall).toMatchObject([{ argv: ['/bin/true', text, '', text], env: { TEXT: text } }]);
      expect(session.addError.mock.lastCall).toMatchObject([{ code: 'CODE', data: [text] }]);
      expect(session.lines).toEqual([]);
    });
    await fc.assert(property, { numRuns: 60 });
  });

  test('any text in an address, a route or a name is left out or kept as it is, and never runs', async () => {
    const { protocol, session } = await makeBench().start(
      `proto_x_setup() {
        json_get_vars text
        proto_init_update '*' 1
        proto_add_ipv4_address "x$text" "$text"; proto_add_ipv6_route "x$text" 64 "$text" "$text"
        proto_add_ipv6_prefix "x$text"; proto_add_dns_search "$text"
        proto_send_update "$1"
      }`,
      shell,
    );
    const property = fc.asyncProperty(hostileText, async (text) => {
      session.options = { text };
      session.lastReport = undefined;
      await protocol.setup(session);
      expect(session.lastReport.dnsSearch.filter((name) => !text.includes(name))).toEqual([]);
      expect(session.lines.filter((line) => !line.startsWith('ignoring '))).toEqual([]);
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test('an update carries every kind of entry', async () => {
    const before = now();
    const { lastReport, lines } = await setUp(`
      proto_init_update tun0 1 1
      proto_add_ipv4_address 192.0.2.1 255.255.255.0 192.0.2.127 192.0.2.2
      proto_add_ipv6_address 2001:DB8::1 64 100 200 1 isp
      proto_add_ipv6_address 2001:db8::2/48
      proto_add_ipv4_route 198.51.100.9 24 192.0.2.9 192.0.2.1 7
      proto_add_ipv6_route :: 0 fe80::1 512 300 2001:db8:1::/56 100
      proto_add_ipv6_prefix 2001:db8:1::/56,10,20,excluded=2001:db8:1:1::/80,class=isp
      proto_add_ipv6_prefix 2001:db8:2::/48
      proto_add_ipv4_neighbor 192.0.2.7 2:0:0:0:0:7
      proto_add_ipv6_neighbor 2001:db8::7 '' 1 1
      proto_add_dns_server '192.0.2.53 2001:db8::53'
      proto_add_dns_search '*'
      proto_send_update "$1"`);
    const inSeconds = (seconds: number) => expect.toSatisfy((at) => at >= before + seconds && at <= now() + seconds);
    expect(lines).toEqual([]);
    expect(lastReport).toEqual({
      device: 'tun0',
      external: true,
      addresses: [
        { address: '192.0.2.1', length: 24, broadcast: '192.0.2.127', peer: '192.0.2.2' },
        {
          address: '2001:db8::1',
          length: 64,
          preferredUntil: inSeconds(100),
          validUntil: inSeconds(200),
          offLink: true,
          class: 'isp',
        },
        { address: '2001:db8::2', length: 48 },
      ],
      routes: [
        {
          target: { address: '198.51.100.0', length: 24 },
          gateway: '192.0.2.9',
          source: { address: '192.0.2.1', length: 32 },
          metric: 7,
        },
        {
          target: { address: '::', length: 0 },
          gateway: 'fe80::1',
          source: { address: '2001:db8:1::', length: 56 },
          metric: 512,
          table: 100,
          validUntil: inSeconds(300),
        },
      ],
      prefixes: [
        {
          address: '2001:db8:1::',
          length: 56,
          preferredUntil: inSeconds(10),
          validUntil: inSeconds(20),
          excluded: { address: '2001:db8:1:1::', length: 64 },
          class: 'isp',
        },
        { address: '2001:db8:2::', length: 48 },
      ],
      neighbors: [
        { address: '192.0.2.7', mac: '02:00:00:00:00:07' },
        { address: '2001:db8::7', proxy: true, router: true },
      ],
      dnsServers: ['192.0.2.53', '2001:db8::53'],
      dnsSearch: ['*'],
      data: {},
    });
  });

  test('the other messages arrive, and leave the options readable', async () => {
    const { protocol, session } = await makeBench().start(
      `proto_x_setup() {
        proto_add_host_dependency "$1" 192.0.2.9 wan || echo "unmet $?"
        proto_kill_command "$1" 10; proto_kill_command "$1"; proto_kill_command "$1" HUP || echo "refused $?"
        proto_notify_error "$1" NO_SIM slot1; proto_explain_error "$1" NO_PIN 'set the option pincode'
        proto_block_restart "$1"; proto_set_available "$1" 0
        proto_set_waiting "$1" 'waiting for the modem'; proto_setup_failed "$1" 'no signal'
        json_get_vars metric peerdns; json_init; proto_add_dynamic_defaults; json_dump
      }`,
      shell,
    );
    session.general = { metric: 5, peerdns: false };
    await protocol.setup(session);
    expect(session.dependOn).toHaveBeenCalledWith({ host: '192.0.2.9', interface: 'wan' });
    expect(session.kill.mock.calls).toEqual([[10], ['SIGTERM']]);
    expect(session.addError.mock.calls).toEqual([
      [{ code: 'NO_SIM', message: 'the handler reports: no sim: slot1', data: ['slot1'] }],
      [{ code: 'NO_PIN', message: 'set the option pincode' }],
    ]);
    expect(session.blockRestart).toHaveBeenCalledOnce();
    expect(session.setAvailable).toHaveBeenCalledWith(false);
    expect(session.linkLost).toHaveBeenCalledWith('waiting for the modem');
    expect(session.fail.mock.calls[0]).toEqual(['no signal']);
    expect(session.lines).toEqual(
      expect.arrayContaining(['unmet 4', 'refused 2', '{ "peerdns": false, "metric": 5 }']),
    );
  });

  test('a refused command is explained without its arguments', async () => {
    const { lines, run } = await setUp(`proto_export 'hunter2'; proto_run_command "$1" login hunter2`);
    expect(run).not.toHaveBeenCalled();
    expect(lines).toEqual(['proto_run_command is refused: proto_export number 1 is not of the form NAME=VALUE']);
  });

  test('reports that are made while no daemon runs reach the next one, in order', async () => {
    const bench = makeBench();
    const { protocol, session, channel } = await bench.start(
      `proto_x_setup() { for n in 1 2 3; do proto_set_waiting "$1" "step $n" || exit; done; }`,
      shell,
    );
    channel.close();
    await protocol.setup(session);
    expect(session.linkLost).not.toHaveBeenCalled();
    bench.connect(protocol, session);
    await expect.poll(() => session.linkLost.mock.calls.flat()).toEqual(['step 1', 'step 2', 'step 3']);
  });
});

describe('a script for /bin/sh that dash has begun to run', () => {
  const runWithDash = (beginning: string) => {
    const folder = temporaryFolder();
    // It stands in for the installed library, whose path is part of what is looked for.
    const library = readFileSync(join(LIBRARY, 'netifd-proto.sh'), 'utf8');
    const installed = join(folder, 'netifd-proto.sh');
    writeFileSync(installed, library.replaceAll('/lib/netifd/netifd-proto.sh', installed));
    writeFileSync(join(folder, 'script'), `#!/bin/sh\n${beginning}\n. ${installed}\necho "\${1//a/b}"\n`);
    return spawnSync('dash', [join(folder, 'script'), 'a a'], {
      env: { ...process.env, NETIFD_LIB: LIBRARY },
      encoding: 'utf8',
    });
  };

  test("starts again in a shell that knows OpenWrt's dialect", () => {
    expect(runWithDash('# why\n[ -z "$1" ] && echo "no event" && exit 1\nNAME="$6"').stdout).toBe('b b\n');
  });

  test('does nothing twice', () => {
    const { stdout, stderr } = runWithDash('echo once');
    expect(stdout).toBe('once\n');
    expect(stderr).toContain('Bad substitution');
  });
});
