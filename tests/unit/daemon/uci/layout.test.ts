import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quote } from '../../../../daemon/config/syntax/statements';
import { workbench } from '../../../support/uci-workbench';

const typed = `# The router in the hall

# Our own network
config interface lan   # wired
    option proto     static
    option ipaddr    "192.0.2.1"  # do not change
    # first the near one
    list dns 192.0.2.53 # near
    list dns 192.0.2.54 # far
    # option mtu 1400

# Guests
config interface 'guest'
	option proto 'none' # for now

# The end
`;

async function committed(text: string, commands: string) {
  const { batch, file } = workbench(text);
  await batch(`${commands}\ncommit`);
  return file();
}

test.each([
  ['set demo.lan.ipaddr=192.0.2.9', '"192.0.2.1"', "'192.0.2.9'"],
  ['rename demo.lan.proto=kind', 'proto     static', "kind     'static'"],
  ['rename demo.lan=home', 'interface lan', "interface 'home'"],
  ['set demo.lan.metric=5', '# far\n', "# far\n    option metric '5'\n"],
  ['add_list demo.lan.dns=::1', '# far\n', "# far\n    list dns '::1'\n"],
  ['del_list demo.lan.dns=192.0.2.53', '    list dns 192.0.2.53 # near\n', ''],
  ['add_list demo.guest.proto=x', "option proto 'none' # for now\n", "list proto 'none' # for now\n\tlist proto 'x'\n"],
  ['delete demo.guest', "config interface 'guest'\n\toption proto 'none' # for now\n", ''],
  ['set demo.wan=interface', '# The end\n', "# The end\n\nconfig interface 'wan'\n"],
])('%s touches nothing else', async (command, before, after) => {
  expect(await committed(typed, command)).toBe(typed.replace(before, after));
});

test('a section moves with its comments', async () => {
  const [header, lan, guest, end] = typed.split('\n\n');
  expect(await committed(typed, 'reorder demo.guest=0')).toBe([header, guest, lan, end].join('\n\n'));
});

test('line ends, the byte order mark and bytes of another encoding stay', async () => {
  const bytes = (text: string) => Buffer.from(text, 'latin1');
  const start = '\xef\xbb\xbf# caf\xe9\r\nconfig t s\r\n';
  const { batch, path } = workbench(bytes(start));
  await batch('set demo.s.a=1\ncommit');
  expect(readFileSync(path)).toEqual(bytes(`${start}\toption a '1'\r\n`));
});

const value = fc.constantFrom('1', 'two words', "it's", 'a\nb', 'a\r\nb', '#;', '"\\', 'é', '');
const key = fc.constantFrom('x', 'y', 'z');
const name = fc.constantFrom('a', 'b', 'c');
const ending = fc.constantFrom('\n', '\n\n', ' # note\n', ' ; ', '; ', '\n# own line\n', '\n\t# indented\n', ' \\\n\n');
const heading = fc.oneof(
  fc.constantFrom('config t', 'c "u"'),
  name.map((each) => `config t ${each}`),
);
const setting = fc
  .tuple(fc.constantFrom('\toption', '  list', 'o'), key, fc.oneof(value.map(quote), fc.constant('bare')))
  .map((words) => words.join(' '));
const statements = fc.array(fc.tuple(fc.oneof(heading, setting, setting), ending), { maxLength: 14, size: 'max' });
const text = fc
  .tuple(statements, fc.boolean())
  .map(([parts, cut]) => `# top\nconfig t a\n${parts.flat().join('')}`.replace(cut ? /\n$/ : /$/, ''));

const section = fc.oneof(name, fc.constantFrom('@t[0]', '@t[-1]', '@[1]'));
const command = fc.oneof(
  fc
    .tuple(fc.constantFrom('set', 'add_list', 'del_list'), section, key, value)
    .map(([verb, s, k, v]) => `${verb} demo.${s}.${k}=${quote(v)}`),
  fc.tuple(section, key, key).map(([s, k, other]) => `rename demo.${s}.${k}=${other}`),
  fc.tuple(section, fc.constantFrom('', '.x', '.y=0')).map(([s, rest]) => `delete demo.${s}${rest}`),
  fc.tuple(section, fc.constantFrom('t', 'u', 'v#')).map(([s, type]) => `set demo.${s}=${quote(type)}`),
  fc.tuple(section, name).map(([s, other]) => `rename demo.${s}=${other}`),
  fc.tuple(section, fc.nat(3)).map(([s, position]) => `reorder demo.${s}=${position}`),
  fc.constant('add demo t'),
);

test('whatever the layout and the changes, the file then says what was staged, and keeps its comments', async () => {
  const { feed, uci, folder, path, file } = workbench('');
  // An empty list cannot be written, and a list that loses its first item may move past its neighbour.
  const meaning = async () =>
    (await uci('export')).stdout.split('\nconfig').map((part) => part.trim().split(/\n\t?/).sort());
  const comments = (contents: string) => contents.match(/^# (top|own line)$/gm)?.length;
  const property = fc.asyncProperty(text, fc.array(command, { maxLength: 8 }), async (before, commands) => {
    writeFileSync(path, before);
    rmSync(`${folder}/staged/demo`, { force: true });
    fc.pre((await uci('show', 'demo')).status === 0);
    await feed(commands.join('\n'), '-q', 'batch');
    const deletesSection = /^-demo\.\w+$/m.test((await uci('changes')).stdout);
    const staged = await meaning();
    expect(await uci('commit', 'demo')).toEqual({ stdout: '', stderr: '', status: 0 });
    expect(await meaning()).toEqual(staged);
    expect(file()).toContain('# top\n');
    if (!deletesSection) expect(comments(file())).toBe(comments(`${before}\n`));
  });
  await fc.assert(property, { seed: 4, numRuns: 400 });
});
