import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Router } from '../support/router';
import { PROJECT, run, WITHOUT_NPM } from '../support/run';

async function desk() {
  const router = new Router();
  await router.sh('mkdir /tmp/author && cd /tmp/author');
  return router;
}

interface Parts {
  init?: string;
  setup?: string;
  teardown?: string;
  more?: string;
}

const UPDATE = 'proto_init_update "$2" 1; proto_send_update "$1"';

async function tryHandler({ init = ':', setup = UPDATE, teardown = ':', more = '' }: Parts, args = '') {
  const router = await desk();
  await router.write(
    'lab.sh',
    `#!/bin/sh
. ../netifd-proto.sh
init_proto "$@"
proto_lab_init_config() { ${init}; }
proto_lab_setup() { ${setup}; }
proto_lab_teardown() { ${teardown}; }
${more}
add_protocol lab
`,
  );
  return router.attempt(`chmod +x lab.sh; netifd proto test lab.sh ${args}`);
}

/** The lines under a heading of the transcript. */
const part = (output: string, heading: string) => new RegExp(`^${heading}\\n((?:  .*\\n)*)`, 'm').exec(output)?.[1];

describe.each([
  ['shell', '', 'mine.sh'],
  ['TypeScript', '--typescript', 'mine.mts'],
])('a new handler in %s', (_, flag, file) => {
  test('passes the test that it is told to try', async () => {
    const router = await desk();
    const [, command] = /^Try it: +(.*)/m.exec(await router.sh(`netifd proto new mine ${flag}`))!;
    const output = await router.sh(command);
    expect(part(output, 'setup')).toMatch(/log +setting up eth0/);
    expect(part(output, 'setup')).toMatch(/report .*203\.0\.113\.7/);
    expect(part(output, 'setup')).toMatch(/kernel .*203\.0\.113\.7\/24/);
    expect(part(output, 'renew')).toMatch(/report /);
    expect(part(output, 'teardown')).toMatch(/log +tearing down eth0/);
    expect(part(output, 'teardown')).toMatch(/kernel .*203\.0\.113\.7\/24/);
    expect(output).toMatch(/left behind\n {2}nothing\n\nPassed\.$/);
  });

  test('can be shown before it is installed', async () => {
    const router = await desk();
    await router.sh(`netifd install; netifd proto new mine ${flag}; ls -A >/run/before`);
    expect(await router.sh(`netifd proto show ${file}`)).toMatch(/^mine: .*^ {2}gateway +\S/ms);
    await router.sh('ls -A | diff - /run/before');
  });

  test('never takes the place of a file', async () => {
    const router = await desk();
    const outcome = await router.attempt(`echo precious >${file}; netifd proto new mine ${flag}`);
    expect(outcome).toEqual({ status: 1, output: `netifd proto: ${file} exists already, and was left as it is\n` });
    expect(await router.sh(`cat ${file}`)).toBe('precious');
  });
});

const step = (advice: string, label: string) => new RegExp(`^${label} it: +(.*)`, 'm').exec(advice)![1];

async function expectToInstall(router: Router, advice: string) {
  await router.sh('wire eth0; start');
  await router.config('config interface x\n option device eth0\n option proto mine\n option address 192.0.2.5\n');
  await router.sh(`${step(advice, 'Install')} && netifd wait-online --timeout=60`);
  expect(await router.sh('ip address')).toContain('192.0.2.5/24');
  expect(await router.sh('netifd proto list')).toMatch(/^mine\b/m);
  expect(await router.sh('netifd proto show mine')).toMatch(/^ {2}gateway +\S/m);
}

test('a new shell handler works when it is installed as it is told', async () => {
  const router = await desk();
  await expectToInstall(router, await router.sh('netifd proto new mine'));
});

describe('TypeScript', () => {
  /** Outside the checkout, and outside the router, from which npm could not reach its registry. */
  function project() {
    const cwd = mkdtempSync(join(tmpdir(), 'netifd-author-'));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    const env = { ...WITHOUT_NPM, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
    const sh = (script: string) =>
      run(['bash', '-c', `netifd() { "$0/dist/netifd.cjs" "$@"; }; ${script}`, PROJECT], { cwd, env });
    return { cwd, sh };
  }

  test('a new handler builds and installs by the commands that it prints, and the build checks types', async () => {
    const { cwd, sh } = project();
    const { output: advice } = await sh('netifd proto new --typescript mine');
    expect(await sh(step(advice, 'Build'))).toMatchObject({ status: 0 });
    const router = new Router();
    await router.sh(`cd ${cwd}`);
    await expectToInstall(router, advice);

    expect((await sh('netifd proto new --typescript second')).output).toMatch(/^Wrote second\.mts\.\n\nBuild it/);
    const misspelt = await sh('sed -i s/addresses:/adresses:/ second.mts && npm run build');
    expect(misspelt.output).toMatch(/^second\.mts.*'adresses' does not exist in type 'Report'/m);
  });

  test("the declarations pass plain tsc, without Node's types", async () => {
    const { sh } = project();
    expect(await sh('"$0/node_modules/.bin/tsc" --noEmit "$0/dist/types/index.d.ts"')).toEqual({
      status: 0,
      output: '',
    });
  });

  test("a project of the user's keeps its files", async () => {
    const { cwd, sh } = project();
    for (const file of ['package.json', 'tsconfig.json']) writeFileSync(join(cwd, file), '{}');
    const { output } = await sh('netifd proto new --typescript mine && cat package.json tsconfig.json');
    expect(output).toMatch(/Kept your tsconfig\.json.*npm install --save-dev .*\{\}\{\}$/s);
  });

  test('a handler may import its neighbours, compiled or not', async () => {
    const router = await desk();
    await router.write('typed.mts', "export const word: string = 'typed';");
    await router.write('plain.mjs', "console.error('plain');");
    const imports = "import { word } from './typed.mjs'; import './plain.mjs';";
    await router.sh(`netifd proto new --typescript mine; sed -i "1i ${imports}
      s/summary: .*/summary: word,/" mine.mts`);
    expect(await router.sh('netifd proto show mine.mts')).toMatch(/^plain\nmine: typed$/m);
  });
});

describe('proto test', () => {
  const noTask = 'no_proto_task=1';

  test('hands options over as text, and lists as lists', async () => {
    const { status, output } = await tryHandler(
      {
        init: `${noTask}; proto_config_add_string word; proto_config_add_array many`,
        setup: `json_get_vars word; json_get_values many many; echo "<$word> <$many>" >&2; ${UPDATE}`,
      },
      `'word=it'\\''s $(a) = b' many=1 many=2`,
    );
    expect(output).toContain("<it's $(a) = b> <1 2>");
    expect(status).toBe(0);
  });

  test('tests the given file, and says nothing of the handlers that the machine has', async () => {
    const router = await desk();
    await router.sh(`netifd proto new mine; sed 's/setting up/the old version/' mine.sh | handler old
      echo 'if then' | handler broken; touch /lib/netifd/proto/other.uc; ln -s /gone /lib/netifd/proto/gone.mjs`);
    const output = await router.sh('netifd proto test mine.sh');
    expect(output).toContain('setting up eth0');
    expect(output).not.toMatch(/old|broken|other|gone/);
  });

  test('refuses a bad or missing value before it runs anything', async () => {
    const init = 'proto_config_add_int count; proto_config_add_option string peer Peer. required';
    const { status, output } = await tryHandler({ init }, 'count=many');
    expect(output).toMatch(/error: .*'many'/);
    expect(output).toMatch(/^error: .* needs the option 'peer'$/m);
    expect({ status, setup: part(output, 'setup') }).toEqual({ status: 1, setup: undefined });
  });

  test("shows a failed setup with the handler's last words", async () => {
    const setup = 'echo "no dial tone" >&2; proto_notify_error "$1" NO_TONE; proto_block_restart "$1"; return 1';
    const { status, output } = await tryHandler({ setup });
    expect(part(output, 'setup')).toMatch(/no dial tone.*FAILED .*NO_TONE/s);
    expect(output.match(/no dial tone|reports: no tone/g)).toEqual(['no dial tone', 'reports: no tone']);
    expect(status).toBe(1);
  });

  test('gives up on a handler that never comes up', async () => {
    const { status, output } = await tryHandler({ setup: 'proto_run_command "$1" sleep 1000' }, '--timeout=2');
    expect(part(output, 'setup')).toContain('still starting after 2 s');
    expect(status).toBe(1);
  });

  test('fails a report that the kernel refuses', async () => {
    const setup = 'proto_init_update "$2" 1; proto_add_ipv4_route 192.0.2.0 24 192.0.2.77; proto_send_update "$1"';
    const { status, output } = await tryHandler({ init: noTask, setup });
    expect(part(output, 'setup')).toMatch(/FAILED .*192\.0\.2\.77/);
    expect(status).toBe(1);
  });

  test.each([
    [
      'an address',
      `proto_init_update "$2" 1; proto_add_ipv4_address 192.0.2.300; proto_send_update "$1"`,
      /'192.0.2.300'/,
    ],
    [
      'an empty address',
      `proto_init_update "$2" 1; proto_add_ipv4_address "" 24; proto_send_update "$1"`,
      /is missing/,
    ],
    ['a whole update', `${UPDATE}; proto_init_update a/b 1; proto_send_update "$1"`, /proto_send_update is refused/],
  ])('fails when the daemon drops %s', async (_what, setup, reason) => {
    const { status, output } = await tryHandler({ setup });
    expect(output.split('\n').filter((line) => reason.test(line))).toEqual([expect.stringMatching(/^ {2}FAILED/)]);
    expect(status).toBe(1);
  });

  test('fails a module that misspells a member of its report', async () => {
    const router = await desk();
    const setup = 'setup: (session) => session.report({ address: [] })';
    await router.write('lab.mjs', `export default { name: 'lab', summary: '', options: {}, ${setup} };`);
    expect(await router.attempt('netifd proto test lab.mjs')).toEqual({
      status: 1,
      output: expect.stringContaining("FAILED  ignoring 'address'"),
    });
  });

  test('says once why a module threw', async () => {
    const router = await desk();
    const setup = "setup() { throw new Error('no dial tone'); }";
    await router.write('lab.mjs', `export default { name: 'lab', summary: '', options: {}, ${setup} };`);
    const { output } = await router.attempt('netifd proto test lab.mjs');
    expect(output.match(/.*no dial tone/g)).toEqual(['  FAILED  SETUP_FAILED: no dial tone']);
  });

  test('waits for a slow renew, and fails one that takes the interface down', async () => {
    const more = 'proto_lab_renew() { sleep 2; proto_init_update "$2" 0; proto_send_update "$1"; }';
    const { status, output } = await tryHandler({ init: `${noTask}; renew_handler=1`, more });
    expect(part(output, 'renew')).toContain('FAILED');
    expect(status).toBe(1);
  });

  test('waits for a handler that is slow to describe itself', async () => {
    const { status, output } = await tryHandler({ init: `sleep 3; ${noTask}` });
    expect(status, output).toBe(0);
  });

  test('fails a teardown that hangs', async () => {
    const { status, output } = await tryHandler({ init: noTask, teardown: 'sleep 1000' });
    expect(part(output, 'teardown')).toContain('did not end within 5 s');
    expect(status).toBe(1);
  });

  test('lists what was left behind', async () => {
    const litter = `/sbin/ip link add stray type bridge; /sbin/ip rule add priority 9 lookup 9; touch /tmp/lab.lease
      setsid sleep 1234 >/dev/null 2>&1 &`;
    const { status, output } = await tryHandler({ init: noTask, setup: `${litter} ${UPDATE}` });
    expect(part(output, 'left behind')!.trimEnd().split('\n')).toEqual([
      '  FAILED  link stray',
      '  FAILED  rule 9: from all lookup 9',
      '  FAILED  process sleep 1234',
      '  note    file /tmp/lab.lease',
    ]);
    expect(status).toBe(1);
  });

  test('gives a handler without a device an uplink, its own sections and a server', async () => {
    const router = await desk();
    await router.write('sections', 'config far_test\n option host 192.0.2.9\n');
    await router.write('provider', 'ip address add 192.0.2.9/32 dev lo');
    await router.write(
      'far.sh',
      `#!/bin/sh
. /lib/functions.sh
. ../netifd-proto.sh
init_proto "$@"
proto_other_init_config() { :; }
proto_far_init_config() { no_device=1; available=1; no_proto_task=1; }
visit() { config_get host "$1" host; proto_add_host_dependency test "$host"; ping -c 1 "$host" >&2; }
proto_far_setup() {
	config_load network; config_foreach visit far_test
	/sbin/ip link add far0 type veth peer name far1; /sbin/ip link set far1 up
	proto_init_update far0 1; proto_send_update "$1"
}
proto_far_teardown() { /sbin/ip link delete far0; }
add_protocol other
add_protocol far
`,
    );
    const output = await router.sh('netifd proto test --config=sections --provider=provider far.sh proto=far');
    expect(output).toContain('far.sh only once it is executable');
    expect(part(output, 'setup')).toContain('bytes from 192.0.2.9');
  });

  test.each([
    ['dhcp.sh', '#!/bin/sh\nif then\n', /dhcp\.sh is not usable: .*syntax error/i],
    ['static.mjs', 'export default 7;\n', /static\.mjs is not usable: .*defineProtocol/],
    ['lab.ts', '', /ends in \.sh, \.mjs or \.mts/],
    ['lab.uc', '', /written in ucode/],
    ['lab.mts', 'export const n: number = "7";', /does not compile:\n.*lab\.mts\(1,14\): error TS2322/],
  ])('says why %s cannot be loaded', async (file, text, reason) => {
    const router = await desk();
    await router.write(file, text);
    expect(await router.attempt(`netifd proto test ${file}`)).toEqual({
      status: 1,
      output: expect.stringMatching(reason),
    });
  });
});

describe('without a daemon', () => {
  test('list names the built-in protocols of both kinds', async () => {
    const { protocols } = await (await desk()).json('netifd proto list --json');
    expect(protocols.map(({ name }) => name)).toEqual(expect.arrayContaining(['dhcp', 'static', 'wireguard']));
  });

  test('show gives types, defaults and sections', async () => {
    const router = await desk();
    expect(await router.sh('netifd proto show static')).toMatch(/^ {2}netmask +a netmask .*; default: 32$/m);
    expect(await router.sh('netifd proto show wireguard')).toMatch(/^config wireguard_INTERFACE:.*public_key/ms);
  });

  test.each([
    ['show statik', 1, 'did you mean static?'],
    ['tset', 2, 'did you mean test?'],
    ['new ../up', 2, 'cannot name a protocol'],
    ['test absent.sh', 1, 'cannot read absent.sh: no such file'],
    ['test x.sh server', 2, "'server' is not of the form OPTION=VALUE"],
  ])('proto %s is refused', async (args, status, reason) => {
    const outcome = await (await desk()).attempt(`netifd proto ${args}`);
    expect(outcome).toEqual({ status, output: expect.stringContaining(reason) });
  });
});
