import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { workbench } from '../../../support/uci-workbench';

const demo = `
config host 'alpha'
	option name 'it'\\''s'
	list tag 'a'
	list tag 'b c'

config host
	option name 'second'

`;

test('show, get and export', async () => {
  const { batch, uci } = workbench(demo);
  expect(await batch('show')).toBe(`demo.alpha=host
demo.alpha.name='it'\\''s'
demo.alpha.tag='a' 'b c'
demo.@host[1]=host
demo.@host[1].name='second'
`);
  expect(await batch('get demo.alpha\nget demo.alpha.tag\nget demo.@[0].name\nshow demo.@host[-1].name')).toBe(
    "host\na 'b c'\nit's\ndemo.cfg02fe63.name='second'\n",
  );
  expect(await batch('export demo')).toBe(`package demo\n${demo}`);
  expect((await uci('-n', 'export')).stdout).toContain("config host 'cfg02fe63'");
  expect((await uci('-X', '-d,', 'show')).stdout).toContain("'a','b c'\ndemo.cfg02fe63=host");
});

test('changes are staged, listed and reverted, and reach the file only by a commit', async () => {
  const { batch, file } = workbench(demo);
  const changes = await batch(`add demo host
    set demo.@host[-1].name="two
lines" # a comment
    set demo.alpha.name="it's"
    add_list demo.alpha.tag=d
    del_list demo.alpha.tag=a
    delete demo.alpha.tag=0
    rename demo.@host[1]=beta
    reorder demo.beta=0
    set demo.beta.name=
    changes
    exit
    commit`);
  expect(changes.split('\n')).toEqual([
    'cfg03fe63',
    "demo.cfg03fe63='host'",
    "demo.cfg03fe63.name='two",
    "lines'",
    "demo.alpha.tag+='d'",
    "demo.alpha.tag-='a'",
    '-demo.alpha.tag',
    "demo.cfg02fe63='beta'",
    "demo.beta='0'",
    '-demo.beta.name',
    '',
  ]);
  expect(file()).toBe(demo);
  expect(await batch('revert demo.beta.name\nrevert demo.@host[-1]\ncommit\nchanges')).toBe('');
  expect(file()).toBe(
    "\nconfig host 'beta'\n\toption name 'second'\n\nconfig host 'alpha'\n\toption name 'it'\\''s'\n\tlist tag 'd'\n\n",
  );
});

test.each([
  ['get demo.absent', 1, 'Entry not found'],
  ['show absent', 1, 'Entry not found'],
  ['delete demo.@host[2]', 1, 'Entry not found'],
  ['set demo.absent.name=x', 1, 'Invalid argument'],
  ['set demo.no-name=host', 1, 'Invalid argument'],
  ['set demo.alpha.no-name=x', 1, 'Parse error'],
  ['rename demo.alpha=no-name', 1, 'Invalid argument'],
  ['rename demo.@host[1]=alpha', 1, 'Duplicate entry'],
  ['add absent host', 3, 'Entry not found'],
  ['add ../config/demo host', 2, 'Invalid argument'],
  ['import ../escaped', 1, 'Invalid argument'],
])('%s fails, and stages nothing', async (line, status, message) => {
  const { uci, batch } = workbench(demo);
  expect(await uci(...line.split(' '))).toEqual({ stdout: '', stderr: `uci: ${message}\n`, status });
  expect(await uci('-q', ...line.split(' '))).toEqual({ stdout: '', stderr: '', status });
  expect(await batch('changes')).toBe('');
});

test('misuse gets the usage, and a batch goes on after a failure', async () => {
  const { uci, feed } = workbench(demo);
  expect(await uci('comit')).toMatchObject({ status: 255, stderr: expect.stringMatching(/^Usage[^]*mean 'commit'/) });
  expect(await uci('get')).toMatchObject({ status: 255 });
  expect(await feed("frob\nget demo.x\nget demo.alpha\nget 'open", 'batch')).toEqual({
    stdout: 'host\n',
    stderr: 'uci: Unknown command\nuci: Entry not found\nuci: Parse error (the input ends inside a quote)\n',
    status: 0,
  });
});

test('a syntax error names its place, and -S goes on and keeps the line', async () => {
  const { uci, path, file } = workbench('config t s\n\tnonsense here\n');
  const { stderr, status } = await uci('show', 'demo');
  expect([status, stderr]).toEqual([1, expect.stringContaining(`at line 2 of ${path}`)]);
  await uci('-S', 'set', 'demo.s.a=1');
  await uci('-S', 'commit');
  expect(file()).toBe("config t s\n\tnonsense here\n\toption a '1'\n");
});

test('-P keeps changes that are never committed, and -p reads them', async () => {
  const { uci, file } = workbench(demo);
  await uci('-P', 'state', 'set', 'demo.alpha.up=1');
  await uci('-P', 'state', 'commit');
  expect(file()).toBe(demo);
  expect((await uci('get', 'demo.alpha.up')).status).toBe(1);
  expect((await uci('-p', 'state', 'get', 'demo.alpha.up')).stdout).toBe('1\n');
});

test('import replaces or merges, and writes nothing if any of the input is wrong', async () => {
  const { feed, batch, file } = workbench(demo);
  const refused = await feed('package demo\nconfig t s\npackage other\noption a 1\n', 'import');
  expect([refused.stderr, file()]).toEqual([expect.stringContaining('at line 4 of the input'), demo]);
  await feed('package demo\nconfig t s\nlist l 1\npackage other\nconfig u\n', 'import');
  await feed('config t s\nlist l 2\nconfig t\nconfig t\n', '-m', 'import', 'demo');
  expect(await batch('show')).toBe("demo.s=t\ndemo.s.l='1' '2'\ndemo.@t[1]=t\ndemo.@t[2]=t\nother.@u[0]=u\n");
});

test('a commit keeps the mode and a link, and says which changes it drops', async () => {
  const { folder, path, batch, uci } = workbench(demo);
  const target = join(folder, 'elsewhere');
  await batch('set demo.alpha.name=x\nset demo.new=t');
  fs.rmSync(path);
  fs.writeFileSync(target, '');
  fs.chmodSync(target, 0o640);
  fs.symlinkSync(target, path);
  expect((await uci('commit')).stderr).toBe('uci: dropped a change to demo.alpha.name, which is gone\n');
  expect(fs.readFileSync(target, 'utf8')).toBe("\nconfig t 'new'\n\n");
  expect(fs.statSync(target).mode & 0o777).toBe(0o640);
  expect(fs.statSync(join(folder, 'staged/demo')).mode & 0o777).toBe(0o600);
  expect(fs.readdirSync(folder).sort()).toEqual(['config', 'elsewhere', 'staged']);
});
