/** The words of scenarios must fail when they should: a check that cannot fail proves nothing. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Router } from '../support/router';
import { PROJECT, run } from '../support/run';

function runScenario(text) {
  // A scenario has a /tmp of its own, laid over the machine's, so it sees this file.
  const folder = mkdtempSync('/tmp/scenario-');
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'scenario.sh'), `${text}\n`);
  return run([join(PROJECT, 'tests/support/run-scenario'), join(folder, 'scenario.sh')]);
}

test.for([
  ['chekc "x" true', 'no such command: chekc'],
  ['(chekc)', 'no such command: chekc'],
  ['chekc | cat', 'no such command: chekc'],
  ['echo "$(chekc)"', 'no such command: chekc'],
  ['! chekc', 'no such command: chekc'],
  ['far chekc', 'no such command: chekc'],
  ['expect "x" not chekc', 'no such command: chekc'],
  ['check "x" prints found chekc', 'no such command: chekc'],
  ['/usr/bin/chekc', 'line 1 of scenario.sh'],
  ['true\n(timeout 5 chekc; true)', 'line 2 of scenario.sh'],
  ['if true; then', 'syntax error'],
  ['check "a description alone"', 'needs a description and a command'],
  ['check "x" not prints X ip adress', 'could not answer'],
  ['check "x" not prints X ip address show dev eth9', 'could not answer'],
  ['check "x" not prints "(" echo', 'could not answer'],
  ['check "x" not ip lnk show eth9', 'could not answer'],
  ['check "x" not eval "ip adress | grep X"', 'could not answer'],
  ['check "x" not grep X /run/missing', 'could not answer'],
  ['check "x" not netifd relaod', 'could not answer'],
  ['check "x" not ubus call network reload', 'could not answer'],
  ['check "x" not is_up lan', 'could not answer'],
  ['check "x" not prints lo ip link', 'expected: x'],
  ['check "x" not true', 'expected: x'],
])('fails: %s', async ([text, message]) => {
  expect(await runScenario(text)).toEqual({ status: 1, output: expect.stringContaining(message) });
});

test('a command that ran and said no passes a negative check', async () => {
  const outcome = await runScenario(`
    static_interface lan eth9 192.0.2.1/24
    start
    check "no such output" not prints 192.0.2.1 ip address
    check "no output at all" not prints . pgrep -x udhcpc
    check "no such link" not ip link show eth9
    check "not up" not is_up lan
    check "no such interface" not ifstatus wan
    check "a failure's own words" prints 'does not exist' ip link show eth9
    echo "option mtu '" | config_add
    check "a refusal" not ubus call network reload
    false`);
  expect(outcome).toEqual({ status: 0, output: '' });
});

test('hosts answer probes', async () => {
  const outcome = await runScenario(`
    wire eth0
    ip address add 192.0.2.1/24 dev eth0 && ip link set eth0 up
    host pc eth0 192.0.2.10/24 192.0.2.1
    listen 80
    expect "the router answers" prints 'router:80 sees 192.0.2.10' probe 'pc tcp 192.0.2.1 80'
    check "a closed port refuses" prints refused probe 'router tcp 192.0.2.10 81'`);
  expect(outcome).toEqual({ status: 0, output: '' });
});

test('an unknown command fails an integration test too', async () => {
  await expect(new Router().sh('chekc | cat')).rejects.toThrow('no such command: chekc');
});
