import { describe, expect, test } from 'vitest';
import { StateFile } from '../../daemon/state/state-file';
import { HOME_CONFIG, homeRouter, startOnline } from '../support/home-router';

test('pings lose no packet across 20 restarts', { timeout: 300_000 }, async () => {
  const router = await homeRouter();
  await startOnline(router);
  const targets = ['192.0.2.1', '203.0.113.50'];
  const replies = async (target: string) =>
    (await router.sh(`cat /run/ping.${target}`)).match(/(?<=bytes from .* icmp_seq=)\d+(?= )/g)?.map(Number) ?? [];
  for (const target of targets) {
    await router.sh(`expect "${target} answers" far ping -c 1 -W 1 ${target}
      far stdbuf -oL ping -n -i 0.01 ${target} >/run/ping.${target} &`);
  }
  const [client, state] = [await router.sh('dhcp_clients'), await router.state()];

  for (let restart = 0; restart < 20; restart++) {
    await router.stop(restart % 2 ? 'KILL' : 'TERM');
    await startOnline(router);
  }

  for (const target of targets) {
    // A gap shows only once a later packet has come back.
    const sofar = (await replies(target)).length;
    await expect.poll(async () => (await replies(target)).length).toBeGreaterThan(sofar + 10);
    const numbers = await replies(target);
    expect(numbers.filter((number, index) => number !== (numbers[index - 1] ?? 0) + 1)).toEqual([]);
  }
  expect(await router.sh('dhcp_clients')).toBe(client);
  expect(await router.state()).toEqual(state);
});

describe('a damaged state file', () => {
  test.each([
    ['empty', ': >"$file"'],
    [
      'cut short before the lease',
      `truncate -s $(($(grep -bo -m 1 203.0.113.50 "$file" | head -1 | cut -d: -f1))) "$file"`,
    ],
    ['full of zeros', 'head -c 4096 /dev/zero >"$file"'],
    ['of another shape', `echo '{"version":1,"interfaces":7,"owned":[null]}' >"$file"`],
    ['a folder', 'rm "$file" && mkdir "$file"'],
  ])('that is %s is reported and rebuilt without harm to the network', async (_, damage) => {
    const router = await homeRouter();
    await startOnline(router);
    const kernel = () => router.state('links', 'addresses', 'routes', 'rules');
    const before = await kernel();
    await router.stop('KILL');
    await router.sh(`watch_kernel; : >"$LOG"; file=/run/netifd/state; test -f "$file" && ${damage}`);

    await startOnline(router);
    expect(await router.log()).toMatch(/the state in \/run\/netifd\/state .*rebuilt/);
    expect((await router.attempt('kernel_changes')).output).not.toMatch(/Deleted/);
    expect(await kernel()).toEqual(before);
    await expect.poll(() => router.sh('dhcp_clients | wc -l')).toBe('1');

    // The rebuilt file knows what is the daemon's again.
    await router.stop('KILL');
    await router.config('');
    await router.start();
    await expect.poll(async () => (await kernel()).join('\n')).not.toMatch(/br-lan|203\.0\.113|198\.51|lookup 7/);
    await expect.poll(() => router.sh('dhcp_clients')).toBe('');
  });
});

describe('a record of another shape', () => {
  /** Edits the state as a faulty release would have written it, with a right checksum. */
  async function spoil(router, table: string, key: string, edit: (record) => unknown) {
    const path = `/proc/${router.shell.pid}/root/run/netifd/state`;
    const state = new StateFile(
      path,
      await router.json('head -1 /run/netifd/state | cut -c 10- | jq .world'),
      expect.fail,
    );
    state.table(table).set(key, edit(state.table(table).get(key)));
    state.save();
  }

  test.each([
    ['interface', 'wan', 'a whole interface', ({ wishes }) => ({ runtime: wishes })],
    ['interface', 'wan', 'a session', (record) => ({ ...record, session: { ...record.session, phase: 'on' } })],
    ['interface', 'wan', 'a lease', (record) => ({ ...record, session: { ...record.session, report: [] } })],
    ['link', 'br-lan', 'a bridge', () => 'bridge'],
  ])('in %s %s costs %s for a moment at most, and leaves nothing behind', async (table, key, _, edit) => {
    const router = await homeRouter();
    await startOnline(router);
    const kernel = () => router.state('links', 'addresses', 'routes', 'rules');
    const before = await kernel();
    await router.stop('KILL');
    await spoil(router, table, key, edit);

    await router.sh('watch_kernel');
    await startOnline(router);
    expect(await router.sh('netifd status')).toContain(`were rebuilt: ${table} ${key} (`);
    await expect.poll(kernel).toEqual(before);
    await expect.poll(() => router.sh('dhcp_clients | wc -l')).toBe('1');
    expect((await router.attempt('kernel_changes')).output).not.toMatch(/Deleted.*br-lan/);

    await router.stop('KILL');
    await router.config('');
    await router.start();
    await expect.poll(async () => (await kernel()).join('\n')).not.toMatch(/br-lan|203\.0\.113|198\.51|lookup 7/);
    await expect.poll(() => router.sh('dhcp_clients')).toBe('');
  });
});

describe('a full disk', () => {
  const FOLDERS = '/run/netifd /var/lib/netifd /run/resolver';
  const MOUNT = `for folder in ${FOLDERS}; do mkdir -p $folder && mount -t tmpfs -o size=1m,mode=755 small $folder; done`;
  const FILL = `for folder in ${FOLDERS}; do cat /dev/zero >$folder/filler 2>/dev/null; done; true`;
  const FREE = `for folder in ${FOLDERS}; do rm $folder/filler; done`;
  const RESOLVER = ['-r', '/run/resolver/auto'];

  test('stops neither the daemon nor a reload, and what was not written is written later', async () => {
    const router = await homeRouter();
    await router.sh(MOUNT);
    await startOnline(router, ...RESOLVER);
    // A static interface is up before the kernel has noticed the carrier of its bridge's port.
    await router.sh(`expect 'the LAN answers' reaches 192.0.2.2; ${FILL}`);

    await router.config(`${HOME_CONFIG}\nconfig interface lan\n list ipaddr 198.18.0.1/24\n list dns 198.18.0.53\n`);
    await router.attempt('netifd reload');
    await expect.poll(() => router.sh('ip address')).toContain('198.18.0.1/24');
    await router.sh('expect lan reaches 192.0.2.2 && expect wan reaches 203.0.113.1');
    expect(await router.sh('netifd status')).toMatch(/no space left/i);

    await router.sh(FREE);
    await expect.poll(() => router.sh('cat /run/resolver/auto')).toContain('198.18.0.53');
    await expect.poll(() => router.sh('netifd status')).not.toMatch(/no space left/i);
    await router.stop('KILL');
    await router.config(HOME_CONFIG);
    await startOnline(router, ...RESOLVER);
    await expect.poll(() => router.sh('ip address')).not.toContain('198.18.0.1/24');
  });

  test('at the start still gives the static network, and the lease once there is room', async () => {
    const router = await homeRouter();
    await router.sh(`${MOUNT}; ${FILL}`);
    await router.start(...RESOLVER);
    await router.sh(`expect 'the LAN answers' reaches 192.0.2.2`);
    await router.sh(`${FREE}; netifd wait-online --timeout=90 wan`);
  });

  test('under the log does not stop it', async () => {
    const router = await homeRouter();
    await router.sh('netifd -S -l 4 2>/dev/full & expect "it answers" netifd status');
    await router.sh('netifd wait-online --timeout=60 && ifdown lan && ifup --wait=60 lan');
    expect(await router.status('lan')).toMatchObject({ up: true });
  });
});
