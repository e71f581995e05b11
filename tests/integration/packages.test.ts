/** Each way to install: what is built in a copy of the checkout has to work far away from it. */
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { bin, version } from '../../package.json';
import { quote, Router } from '../support/router';
import { PROJECT, run, WITHOUT_NPM } from '../support/run';
import { systemdRouter } from '../support/systemd';

const NPM_INSTALL = ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund'];
const LAN = 'config interface lan\n option device eth0\n option proto static\n option ipaddr 192.0.2.1/24\n';

async function succeed(cwd: string, ...argv: string[]): Promise<void> {
  const { status, output } = await run(argv, { cwd, env: WITHOUT_NPM });
  if (status !== 0) throw new Error(`${argv.join(' ')} ended with ${status}:\n${output}`);
}

/** Gives a folder that holds `source`, a copy of the checkout with nothing built. */
function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-package-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const filter = (path: string) => !/^(\.git|node_modules|dist|tests|.*\.(deb|tgz))$/.test(basename(path));
  cpSync(PROJECT, join(folder, 'source'), { recursive: true, filter });
  return folder;
}

async function builtFile(folder: string, ...command: string[]): Promise<string> {
  symlinkSync(join(PROJECT, 'node_modules'), join(folder, 'source/node_modules'));
  await succeed(join(folder, 'source'), ...command);
  rmSync(join(folder, 'source'), { recursive: true });
  return join(folder, readdirSync(folder).join());
}

/** A machine on which the checkout's commands are gone, and on which these come first. */
async function machine(commands: string): Promise<Router> {
  const router = new Router();
  await router.sh(`wire eth0; cd /; rm ${Object.keys(bin)
    .map((name) => `/run/bin/${name}`)
    .join(' ')}
    PATH=${quote(commands)}:$PATH`);
  await router.config(LAN);
  return router;
}

async function expectToWork(router: Router): Promise<void> {
  for (const name of Object.keys(bin)) {
    expect(await router.sh(`${name} --version`)).toBe(`netifd-ts ${version}`);
    if (name !== 'netifd') expect(await router.sh(`netifd ${name} --help`)).toMatch(new RegExp(`^Usage: ${name}`));
  }
  expect(await router.sh('netifd sandbox')).toContain('answers a ping');
  await router.sh('netifd install && uci set network.lan.ipaddr=192.0.2.2/24 && uci commit');
  await router.start();
  const script = '. /lib/functions/network.sh; network_get_ipaddr address lan; echo $address';
  expect(await router.sh(`netifd wait-online >/dev/null && sh -c ${quote(script)}`)).toBe('192.0.2.2');
  await router.sh('/sbin/reload_config && /etc/init.d/network reload');
}

async function expectToUpgrade(install: string, purge: string): Promise<void> {
  const router = await systemdRouter();
  const show = (property: string) => router.sh(`inside systemctl show --value --property=${property} netifd`);
  // A container forbids packages to touch services.
  await router.sh('netifd uninstall && rm -f /usr/sbin/policy-rc.d && wire eth0 && boot');
  await router.config(LAN);
  await router.sh('inside systemctl is-system-running --wait; true');
  await router.sh(`inside ${install} && inside ${install}`);
  expect([await show('ActiveState'), await show('UnitFileState')]).toEqual(['inactive', 'disabled']);

  await router.sh('inside systemctl enable --now netifd && inside netifd wait-online');
  const first = await show('MainPID');
  await router.sh('inside service network reload');
  await router.sh(`watch_kernel; inside ${install}`);
  expect(await show('MainPID')).not.toMatch(new RegExp(`^(0|${first})$`));
  await router.sh(`inside ${purge}`);
  expect(await show('ActiveState')).toBe('inactive');
  expect(await router.sh('kernel_changes | grep -v LOWER_UP; find /etc/systemd -name "netifd*"')).toBe('');
}

describe('installed outside the checkout', { timeout: 900_000 }, () => {
  test('from the tarball of npm pack', async () => {
    const folder = scratch();
    const tarball = await builtFile(folder, 'npm', 'pack', '--pack-destination', folder);
    await succeed(folder, ...NPM_INSTALL, '--global', '--prefix', folder, tarball);
    expect(readdirSync(join(folder, 'lib/node_modules/netifd-ts/dist/types'))).toContain('index.d.ts');
    await expectToWork(await machine(join(folder, 'bin')));
  });

  test('from a git URL', async () => {
    const folder = scratch();
    const [source, prefix] = [join(folder, 'source'), join(folder, 'prefix')];
    const commit = 'git init -q && git add -A && git -c user.name=test -c user.email=test@example.net commit -qm all';
    await succeed(source, 'sh', '-c', commit);
    mkdirSync(prefix);
    await succeed(folder, ...NPM_INSTALL, '--global', '--prefix', prefix, `git+file://${source}`);
    rmSync(source, { recursive: true });
    await expectToWork(await machine(join(prefix, 'bin')));
  });

  test('from the Debian package, which spares ifupdown and the network, also under systemd', async () => {
    const folder = scratch();
    const deb = await builtFile(folder, 'npm', 'run', 'deb', '--', folder);
    const router = await machine('/usr/bin');
    // Node need not be a Debian package here, and a container may be told to drop manuals.
    const install = `dpkg --force-depends --path-include='*' --log=/dev/null --no-triggers --install ${quote(deb)}`;
    const purge = 'dpkg --log=/dev/null --no-triggers --purge netifd-ts';

    await router.sh(`rm -f {/usr,}/{s,}bin/if{up,down}; echo theirs >/sbin/ifup; ${install}`);
    expect(await router.sh('cat /sbin/ifup; ls /usr/bin/if{up,down} /sbin/ifdown 2>/dev/null; true')).toBe(
      'theirs\n/sbin/ifdown\n/usr/bin/ifdown',
    );
    expect(await router.sh('find /etc/systemd -name "netifd*"; pgrep -f netifd.cjs; true')).toBe('');
    await router.sh(`echo mine >/lib/netifd/proto/dslite.sh; ${purge}; rm /sbin/ifup`);
    expect(await router.sh('find /lib/netifd/ -type f')).toBe('/lib/netifd/proto/dslite.sh');
    await router.sh(`${install}; hash -r; test -x /lib/netifd/ppp-up`);
    expect(await router.sh('cat /lib/netifd/proto/dslite.sh; rm /lib/netifd/proto/dslite.sh')).toBe('mine');
    await expectToWork(router);
    expect((await router.attempt('netifd uninstall')).output).toContain('apt remove netifd-ts');
    expect(await router.sh('dpkg --verify netifd-ts')).toBe('');
    expect(await router.sh('zcat /usr/share/man/man8/netifd.8.gz')).toMatch(/^\.SS .*netifd proto test$/m);

    const network = () => router.state('links', 'addresses', 'routes');
    const before = await network();
    await router.sh(`${install} && is_up lan && ${purge}`);
    expect(await network()).toEqual(before);
    const made = '/usr/{s,}bin/if{up,down} /sbin/reload_config /etc/init.d/network /lib/systemd/system/network.service';
    expect(await router.sh(`ls -d ${made} /usr/lib/netifd-ts /etc/config/* 2>/dev/null; true`)).toBe(
      '/etc/config/network',
    );
    await expectToUpgrade(install, purge);
  });
});
