import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { quoteValue } from '../../../../daemon/uci/print';
import { answering } from './answering';
import { hostileText, quote, shells } from './shells';

const example = `
config host 'alpha'
	option name 'first one'
	option enabled 'no'
	list tag 'a b'
	list tag '*'

config group

config host
	option name 'second'
`;

const load = '. "$NETIFD_LIB/functions.sh"; config_load example';

describe.each(shells)('functions.sh under %s', (shell) => {
  const output = (script: string, files: Record<string, string> = {}) =>
    answering(shell, { files: { example, ...files } }).output(`set -u; ${load}\n${script}`);

  test('any value survives the file, and none of it runs', async () => {
    const values = fc.sample(hostileText, { seed: 5, numRuns: 200 });
    const lines = values.map((value, i) => `option o${i} ${quoteValue(value)}\nlist all ${quoteValue(value)}\n`);
    const script = `show() { printf '%s\\0' "$1"; }; config_list_foreach s all show
      ${values.map((value, i) => `config_get v s o${i}; show "$v"; config_get v s none ${quote(value)}; show "$v"`).join('\n')}`;
    const stdout = await output(script, { example: `config t s\n${lines.join('')}` });
    expect(stdout.split('\0')).toEqual([...values, ...values.flatMap((value) => [value, value]), '']);
  });

  test('a type, and an option that is named like a counter, stay text too', async () => {
    const file = `config '$(touch\${IFS}ran)' s\n option l_LENGTH 'x[$(touch ran)]'\n list l one\n`;
    const script = 'config_get s TYPE; config_list_foreach s l echo; ls ran 2>/dev/null';
    expect(await output(script, { example: file })).toBe('$(touch${IFS}ran)\none\n');
  });

  test('reads options, lists, truth values and defaults', async () => {
    const script = `config_get alpha name; config_get tags alpha tag; echo "$tags"
      config_get_bool a alpha enabled 1; config_get_bool b alpha name 1; config_get_bool c alpha none; echo "$a $b [$c]"
      config_set alpha name other; config_get alpha name; config_unset alpha name; config_get v alpha name gone; echo $v
      config_get v 'no;section' name; echo $v; get_bool enabled; env | grep -c ^CONFIG_`;
    expect(await output(script)).toBe('first one\na b *\n0 1 []\nother\ngone\ngone\n10\n');
  });

  test('walks sections, also nested and whatever IFS is', async () => {
    const script = `IFS=a; inner() { printf '%s:%s:%s ' "$1" "$2" "$IFS"; }
      outer() { config_foreach inner group "$1"; config_list_foreach "$1" tag inner x; }
      config_foreach outer host; echo; config_foreach 'echo section'`;
    const [nested, ...all] = (await output(script)).replace(/cfg(0\d)\w{4}/g, '#$1').split('\n');
    expect(nested).toBe('#02:alpha:a a b:x:a *:x:a #02:#03:a ');
    expect(all).toEqual(['section alpha', 'section #02', 'section #03', '']);
  });

  test('calls back while it loads', async () => {
    const script = `config_cb() { echo "config $*"; }; option_cb() { echo "option $*"; }; list_cb() { echo "list $*"; }
      config_load small; reset_cb; config_load small`;
    const stdout = await output(script, { small: 'config t s\n option a 1\n list b 2\n' });
    expect(stdout).toBe('config t s\noption a 1\nlist b 2\nconfig \n');
  });

  test('a second load starts lists anew, and keeps the options of other files', async () => {
    const script = `config_load example; config_get alpha tag; config_load small; echo "$CONFIG_SECTIONS"
      config_get alpha name; config_load absent; echo "$? [$CONFIG_SECTIONS]"`;
    expect(await output(script, { small: 'config t s\n' })).toBe('a b *\ns\nfirst one\n1 []\n');
  });

  test('a handler sees the network file that the daemon runs, and a hotplug script the one on the disk', async () => {
    const { output } = answering(shell, { files: { network: 'config t disk\n' }, running: 'config t running\n' });
    const script = `${load}; for HOTPLUG_TYPE in '' iface; do config_load network; echo "$CONFIG_SECTIONS"; done`;
    expect(await output(script)).toBe('running\ndisk\n');
  });

  test('works without a daemon', async () => {
    const { output } = answering(shell, { files: { example }, withoutDaemon: true });
    const script = `UCI_CONFIG_DIR=.; ${load}; config_get alpha name; uci_get example alpha none fallback; echo $?`;
    expect(await output(script)).toBe('first one\nfallback\n1\n');
  });

  test('keeps lists in variables of any name', async () => {
    const script = `append value a; append value ''; append value 'b*' ,; prepend value z; echo "$value"
      list_contains value z && ! list_contains value '?' && echo exact
      NO_EXPORT=; append shared 1; env | grep ^shared=`;
    expect(await output(script)).toBe('z a,b*\nexact\nshared=1\n');
  });

  test('refuses a variable name that is code', async () => {
    const { run } = answering(shell);
    const { stdout, stderr } = await run(`${load}; append 'x;echo ran' a; config_get 'x;echo ran' a b; echo $?`);
    expect(stdout).toBe('1\n');
    expect(stderr.match(/is not a variable name/g)).toHaveLength(2);
  });

  test('has the odds and ends that handlers use', async () => {
    const script = `for text in ' 0A:1b-2c 3D' 0a1 '0a:' zz; do hexdump_2hex "$text"; echo .; done
      ipcalc 192.0.2.77/26 && echo "$NETWORK $PREFIX"; ipcalc nonsense/8 2>/dev/null; echo $?
      include .; include absent; user_exists root && ! group_exists no-such-group && echo known`;
    const stdout = await output(script, { 'part.sh': 'echo included' });
    expect(stdout).toBe('0a1b2c3d.\n.\n.\n.\n192.0.2.64 26\n1\nincluded\nknown\n');
  });
});
