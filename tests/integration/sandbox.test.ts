// Each sandbox starts inside a Router's namespaces, which stand for the user's machine.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { quote, Router } from '../support/router';
import { PROJECT } from '../support/run';

/** All that a sandbox could leave on its machine, or take from it. */
const MACHINE = `ip -o link; ip -o address; ip route; ip netns; hostname; cat /proc/mounts; ps -eo args=
  find /run -path /run/.layers/'*'/work -prune -o -print | sort`;

async function machine() {
  const router = new Router();
  await router.sh('wire eth0; mkdir -p /tmp/user; cd /tmp/user');
  await router.config("config interface 'own'\n\toption device 'eth0'\n");
  return router;
}

/** Runs a script, and requires the machine to be as it was. */
async function traceless(router: Router, script: string) {
  const before = await router.sh(MACHINE);
  const outcome = await router.attempt(script);
  expect(await router.sh(MACHINE)).toBe(before);
  return outcome;
}

/** A copy, since the project may be for root's eyes only. */
const AS_NOBODY = `mkdir -p /usr/local/lib/project &&
  cp -r "$PROJECT"/{package.json,dist,daemon,proto-shell,protocols,systemd,node_modules} /usr/local/lib/project &&
  chmod -R a+rX /usr/local/lib/project &&
  touch /usr/local/lib/node && mount --bind "$(realpath /run/bin/node)" /usr/local/lib/node
  as_nobody() {
    setpriv --reuid 65534 --regid 65534 --clear-groups env PATH=/usr/bin:/bin \\
      /usr/local/lib/node /usr/local/lib/project/dist/netifd.cjs "$@"
  }`;

async function writeManualRouter(router: Router): Promise<void> {
  const page = readFileSync(join(PROJECT, 'docs/router.md'), 'utf8');
  for (const [, name, text] of page.matchAll(/^### \/etc\/config\/(\w+)\n\n```\n([^`]*)```/gm))
    await router.write(name, text);
}

const LEASE = /wan +up +dhcp +eth0 +203\.0\.113\.1\d\d\/24/;

describe('without a terminal', () => {
  test('it shows the lease, pings the provider and leaves nothing behind', async () => {
    const { status, output } = await traceless(await machine(), 'netifd sandbox');
    expect(output).toMatch(LEASE);
    expect(output).toMatch(/lan +up +static +br-lan +192\.0\.2\.1\/24/);
    expect(output).toMatch(/lan-client.* gets the lease 192\.0\.2\.\d+\/24.\nIt resolves .*\nIt reaches .* NAT/);
    expect(output).toContain('The provider at 203.0.113.1 answers a ping.');
    expect(status).toBe(0);
  });

  test('without dnsmasq it names the package, and shows the network alone', async () => {
    const { status, output } = await (await machine()).attempt('rm /usr/sbin/dnsmasq; netifd sandbox');
    expect(output).toMatch(/apt-get install dnsmasq-base.*\nRunning the example 'dhcp'/);
    expect(status).toBe(0);
  });

  test("it leaves the machine's own daemon alone", async () => {
    const router = await machine();
    await router.start();
    await router.sh('netifd wait-online own');
    const { status, output } = await router.attempt('netifd sandbox');
    expect({ status, output }).toMatchObject({ status: 0, output: expect.stringMatching(LEASE) });
    expect((await router.call('network.interface', 'dump')).interface).toMatchObject([{ interface: 'own', up: true }]);
  });

  test.each(['static', 'vxlan'])('the example %s carries packets', async (name) => {
    const { status, output } = await traceless(await machine(), `netifd sandbox --example ${name}`);
    expect({ status, output }).toMatchObject({ status: 0, output: expect.stringContaining('answers a ping') });
  });

  // The scenarios under sandbox/ run these where the drivers are.
  test.each([
    ['gre', 'ip_gre'],
    ['wireguard', 'wireguard'],
  ])('the example %s names the driver that the kernel lacks', async (name, driver) => {
    const router = await machine();
    await router.write(
      '/usr/local/sbin/ip',
      `#!/bin/sh\ncase "$*" in *"type ${name}"*) echo 'Error: Unknown device type.' >&2; exit 2 ;; esac\nexec /sbin/ip "$@"\n`,
    );
    const { status, output } = await router.attempt(`chmod +x /usr/local/sbin/ip; netifd sandbox --example ${name}`);
    expect(output).toContain(`this kernel lacks the driver ${driver}`);
    expect(status).toBe(1);
  });

  test('it names a missing program and its package', async () => {
    const { status, output } = await (await machine()).attempt('rm /usr/bin/ping; netifd sandbox');
    expect(output).toBe('netifd sandbox: the sandbox needs ping; on Debian: apt-get install iputils-ping\n');
    expect(status).toBe(1);
  });
});

describe("the user's own file", () => {
  test('gets stand-ins for its ports, and a DHCP server for each uplink', async () => {
    const router = await machine();
    await router.write(
      'my router',
      `config interface lan\n option type bridge\n option ifname 'enp1s0 enp2s0'\n option proto static
       option ipaddr 203.0.113.1/24\n option dsn 192.0.2.53
       config interface fibre\n option device sfp0\n option proto dhcp
       config interface cable\n option device usb0\n option proto dhcp\n option metric 20\n`,
    );
    const { status, output } = await traceless(router, "netifd sandbox 'my router'");
    expect(output).toMatch(/^my router:6: warning: .*dsn/m);
    expect(output).toContain('Ports cabled to the provider: enp1s0, enp2s0, sfp0, usb0');
    expect(output).toMatch(/fibre +up +dhcp +sfp0 +198\.51\.100\./);
    expect(output).toMatch(/cable +up +dhcp +usb0 +192\.0\.2\./);
    expect(status).toBe(0);
  });

  test('fails with the line of an error, and still shows what runs', async () => {
    const router = await machine();
    await router.write(
      'bad',
      `config interface a\n option device p0\n option proto static\n option ipaddr 192.0.2.300/24
       config interface b\n option device p1\n option proto none\n`,
    );
    const { status, output } = await traceless(router, 'netifd sandbox bad');
    expect(output).toMatch(/^bad:4: error: .*192\.0\.2\.300/m);
    expect(output).toMatch(/b +up +none +p1/);
    expect(status).toBe(1);
  });

  test('comes with the files that it manages, and a client shows what they do', async () => {
    const router = await machine();
    await router.sh(`cp "$PROJECT"/daemon/cli/sandbox/examples/router/* .
      sed -i /masq/d firewall; sed -i "s/'100'/'7'/; s/'150'/'1'/" dhcp`);
    const { status, output } = await router.attempt('netifd sandbox network');
    expect(output).toMatch(/gets the lease 192\.0\.2\.7\/24.\nIt resolves .*\nIt does not reach /);
    expect(status).toBe(0);
  });

  test('may be the router of the manual, whose uplink also asks for IPv6', async () => {
    const router = await machine();
    await writeManualRouter(router);
    const { status, output } = await router.attempt('netifd sandbox network');
    expect(output).toMatch(/wan6 +up +dhcpv6 +eth0 +2001:db8:fe00::/);
    expect(output).toContain('It reaches that host');
    expect(status).toBe(0);
  });

  test('must exist', async () => {
    const outcome = await (await machine()).attempt('netifd sandbox absent');
    expect(outcome).toEqual({ status: 1, output: 'netifd sandbox: cannot read absent: no such file\n' });
  });
});

test('on a terminal it opens a shell in which the commands work', async () => {
  const router = await machine();
  await router.sh('mkfifo keys; : >screen; exec 7<>keys');
  const before = await router.sh(MACHINE);
  await router.sh(`script --quiet --return --command 'netifd sandbox' /dev/null <keys >screen 2>&1 & TERMINAL=$!`);
  const sees = (pattern: RegExp) => expect.poll(() => router.sh('cat screen')).toMatch(pattern);
  const type = (keys: string) => router.sh(`printf %s ${quote(keys)} >&7`);

  await sees(/sandbox:\/#/);
  await type('ifdown wan; until ifstatus wan | grep -q \'"up": false\'; do :; done; echo down-$?\n');
  await sees(/down-0/);
  await type('ifup --wait wan && ping 203.0.113.1\n');
  await sees(/bytes from 203\.0\.113\.1/);
  await type('\x03');
  await sees(/packets transmitted/);
  await type('netifd wait-online --timeout=0; echo after-interrupt-$?; touch /etc/passwd; echo touch-$?\n');
  await sees(/after-interrupt-0.*Read-only file system.*touch-1/s);
  await type('exit\n');
  expect(await router.sh('wait $TERMINAL; echo $?')).toBe('0');
  expect(await router.sh(MACHINE)).toBe(before);
});

test.each(['TERM', 'KILL'])('SIG%s ends everything in it', async (signal) => {
  const router = await machine();
  await router.write('waiting', 'config interface wan\n option device p0\n option proto dhcp\nconfig interface x\n');
  const before = await router.sh(MACHINE);
  await router.sh('netifd sandbox waiting >/dev/null 2>&1 & SANDBOX=$!');
  await expect.poll(() => router.sh('ps -eo args=')).toContain('udhcpc');
  await router.sh(`kill -${signal} $SANDBOX; wait $SANDBOX || true`);
  await expect.poll(() => router.sh(MACHINE)).toBe(before);
});

describe('without root', () => {
  test('it uses a user namespace, or says that the kernel allows none', async () => {
    const router = await machine();
    await router.sh(AS_NOBODY);
    const probe = 'setpriv --reuid 65534 --regid 65534 --clear-groups unshare -rnpfm --mount-proc true';
    const allowed = (await router.attempt(probe)).status === 0;
    await writeManualRouter(router);
    await router.sh('chmod -R a+rX .');
    expect(await traceless(router, 'as_nobody sandbox network')).toEqual(
      allowed
        ? { status: 0, output: expect.stringMatching(LEASE) }
        : { status: 1, output: expect.stringContaining('Run it as root') },
    );
  });

  test('it says what to do where user namespaces are forbidden', async () => {
    const router = await machine();
    await router.sh(AS_NOBODY);
    // The kernel gives no user namespace to a process in a chroot.
    const { status, output } = await router.attempt(`mkdir /run/root && mount --rbind / /run/root &&
      chroot /run/root bash -c "$(declare -f as_nobody); as_nobody sandbox"`);
    expect(output).toMatch(/cannot make the sandbox's namespaces \(.*Operation not permitted\)\nRun it as root/);
    expect(status).toBe(1);
  });
});
