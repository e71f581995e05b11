import { expect, test } from 'vitest';
import { Router } from '../support/router';

test('bash completes commands, options and the names of interfaces, devices, objects and settings', async () => {
  const router = new Router();
  await router.sh(`wire eth0; . "$PROJECT/systemd/completion.bash"
    offered() { COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)); _netifd "$1"; echo "\${COMPREPLY[*]}"; }`);
  await router.config('config interface lan\n option device eth0\nconfig interface wan\n option auto 0\n');
  const offered = (line: string) => router.sh(`offered ${line}`);

  expect(await offered("ifup ''")).toBe('lan wan');
  await router.start();
  await router.call('network', 'add_dynamic', { name: 'later', proto: 'none', device: 'eth0' });
  expect(await offered('netifd why --json la')).toBe('lan later');
  expect([await offered('netifd why eth'), await offered('netifd status lan w')]).toEqual(['eth0', 'wan']);
  expect(await offered("netifd revert ''")).toBe('1');
  expect(await offered('netifd if')).toBe('ifup ifdown ifstatus');
  expect(await offered('netifd un')).toBe('undrain uninstall');
  expect(await offered('netifd install --r')).toBe('--root');
  expect(await offered('netifd proto show sta')).toBe('static');
  expect(await offered("netifd check ''")).toBe('');
  expect(await offered('devstatus eth')).toBe('eth0');
  expect(await offered('ubus -t 5 call network.interface.w')).toBe('network.interface.wan');
  expect(await offered('ubus call network relo')).toBe('reload');
  expect(await offered('uci add')).toBe('add add_list');
  expect(await offered('uci get network.')).toBe('network.lan network.wan');
  expect(await offered('uci get network.lan.')).toBe('network.lan.device');
  expect(await router.sh('complete -p ifup')).toBe('complete -F _netifd ifup');
});
