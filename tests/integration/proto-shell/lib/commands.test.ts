import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { jsonfilter } from '../../../../daemon/bus/helpers/jsonfilter';
import { answering } from './answering';
import { hostileText, quote, runShell, shells } from './shells';

const document = `{ "9": 1, "1": 2, "big": 18446744073709551615, "ratio": 1.50, "none": null, "hosts": [
  { "name": "alpha", "port": 22, "up": true, "path": "/a" },
  { "name": "Beta", "port": 80, "up": false }, { "name": "it's", "port": "80" } ] }`;

describe('jsonfilter', () => {
  test.each([
    ['@.hosts[0]', '{ "name": "alpha", "port": 22, "up": true, "path": "\\/a" }\n'],
    ['@.hosts[-1].name', "it's\n"],
    ['$["hosts"].*.up', 'true\nfalse\n'],
    ['@["1", "9", "big", "ratio"]', '1\n2\n18446744073709551615\n1.50\n'],
    ['@.hosts[@.port=80].name', 'Beta\n'],
    ['@.hosts[@.port!=80].name', 'alpha\n'],
    ['@.hosts[@.port<80 || (!@.up && @.name>"b")].name', "alpha\nit's\n"],
    ['@.hosts[@.port=$.hosts[0].port].name', 'alpha\n'],
    ['@.hosts[@.name~/^(a|b)[[:lower:]]+$/ei].name', 'alpha\nBeta\n'],
    ['@.hosts[@.name~"^\\\\(al\\\\)p"].name', 'alpha\n'],
    ['A=@.hosts[*]["name","up"]', `export A='alpha'\\ 1\\ 'Beta'\\ 0\\ 'it'"'"'s'; `],
    ['A=@.hosts', 'export A=0\\ 1\\ 2; '],
    ['A=@.hosts[1]', "export A='name'\\ 'port'\\ 'up'; "],
  ])('%s', (pattern, stdout) => {
    expect(jsonfilter(['-s', document, '-e', pattern])).toEqual({ stdout, stderr: '', status: 0 });
  });

  test('prints types, keeps a limit, and reads a series of documents', () => {
    expect(jsonfilter(['-s', document, '-t', '@.hosts[*].port', '-t', 'T=@.ratio']).stdout).toBe(
      'int\\ int\\ string\nexport T=double; ',
    );
    expect(jsonfilter(['-a', '-l2', '-s', '{"n":1}\n{"n":2}\n{"n":3}\n', '-e', '@[*].n']).stdout).toBe('1\n2\n');
  });

  test('tells a miss from a bad pattern and from a bad document', () => {
    expect(jsonfilter(['-s', document, '-e', '@.none', '-e', '@.big'])).toMatchObject({ stderr: '', status: 1 });
    expect(jsonfilter(['-s', document, '-e', '@.ipv4-address'])).toMatchObject({
      stderr: "Syntax error: Expecting '.' or '['\nIn expression @.ipv4-address\nNear here ----------^\n",
      status: 1,
    });
    expect(jsonfilter(['-s', '{"a" 1}', '-e', '@'])).toMatchObject({
      stderr: "Failed to parse JSON data: expected ':' at character 6\n",
      status: 126,
    });
    expect(jsonfilter(['-q', '-s', '['.repeat(100_000), '-e', '@'])).toEqual({ stdout: '', stderr: '', status: 126 });
  });

  test('gives up on a regular expression that would hold up the daemon', () => {
    const { stderr, status } = jsonfilter(['-s', `["${'a'.repeat(80)}!"]`, '-e', '@[@~/^(a+)+$/e]']);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^Gave up/)]);
  });

  test.each(shells)('any value survives eval in %s', (shell) => {
    const pairs = fc.sample(fc.tuple(hostileText, hostileText), { seed: 2, numRuns: 200 });
    const script = pairs.map((pair) => {
      const { stdout } = jsonfilter(['-F', ';', '-s', JSON.stringify(pair), '-e', 'V=@[*]']);
      return `eval ${quote(stdout)}; printf '%s\\0' "$V"`;
    });
    const { stdout, stderr } = runShell(shell, script.join('\n'));
    expect([stderr, ...stdout.split('\0')]).toEqual(['', ...pairs.map((pair) => pair.join(';')), '']);
  });
});

describe.each([false, true])('the commands, withoutDaemon %s', (withoutDaemon) => {
  test('jsonfilter reads a pipe, a file or its argument', async () => {
    const { run } = answering('dash', { withoutDaemon, files: { large: JSON.stringify(['x'.repeat(300_000), 2]) } });
    const script = `echo '[1]' | jsonfilter -e '@[0]'; jsonfilter -qi large -e '@[1]'; jsonfilter -s '[3]' -e '@[0]'
      jsonfilter -i absent -e @; echo $?`;
    expect(await run(script)).toMatchObject({ stdout: '1\n2\n3\n125\n', stderr: expect.stringContaining('absent') });
  });

  test('resolveip resolves names and addresses of one family', async () => {
    const script = `resolveip -4 -t 60 localhost; resolveip -t 60 2001:DB8:0::1; resolveip -t 60 192.0.2.1 -6; echo $?
      resolveip -t x localhost >/dev/null; echo $?; resolveip >/dev/null; echo $?`;
    const stdout = await answering('dash', { withoutDaemon }).output(script);
    expect(stdout).toMatch(/^(127\.0\.0\.1\n)+2001:db8::1\n2\n255\n255\n$/);
  });

  test('uci reads its input, and takes paths from where it was called', async () => {
    const { output } = answering('dash', { withoutDaemon, files: { example: '', script: 'set example.b=t' } });
    const script = `echo 'set example.a=t' | uci -c . -t staged batch; uci -c . -t staged batch -f script
      uci -c . -t staged show example; ls staged`;
    expect(await output(script)).toBe('example.a=t\nexample.b=t\nexample\n');
  });
});

describe.each(shells)('IPv4 arithmetic under %s', (shell) => {
  const ipcalc = (args: string) => runShell(shell, `${shell} "$NETIFD_LIB/bin/ipcalc.sh" ${args}`);

  test.each(['192.0.2.1/24', '192.0.2.1/255.255.255.0', '192.0.2.1 255.255.255.0'])('ipcalc.sh %s 0 500', (network) => {
    expect(ipcalc(`${network} 0 500`).stdout.split('\n').join(' ')).toBe(
      'IP=192.0.2.1 NETMASK=255.255.255.0 BROADCAST=192.0.2.255 NETWORK=192.0.2.0 PREFIX=24 COUNT=256 ' +
        'START=192.0.2.2 END=192.0.2.254 ',
    );
  });

  test('ipcalc.sh prints numbers, and no broadcast address for a point-to-point network', () => {
    expect(ipcalc('-x 192.0.2.1/31').stdout).toBe(
      'IP=c0000201\nNETMASK=fffffffe\nNETWORK=c0000200\nPREFIX=31\nCOUNT=2\n',
    );
  });

  test.each([
    ['192.0.2/24', 'Not a dotted quad (192.0.2)'],
    ['192.0.2.1/33', 'Prefix out of range (33)'],
    ["'192.0.2.1/a[$(echo ran)]'", 'Not a decimal integer (a[$(echo ran)])'],
    ['192.0.2.1 255.0.255.0', 'Not a contiguous netmask (ff00ff00)'],
    ['192.0.2.1/32 1 1', 'network (192.0.2.1/32) too small'],
  ])('ipcalc.sh refuses %s', (args, message) => {
    expect(ipcalc(args)).toMatchObject({ stderr: `${message}\n`, status: 1 });
  });

  test('ipv4.sh knows the special ranges', () => {
    const script = `. "$NETIFD_LIB/functions/ipv4.sh"
      for address in 172.31.0.1 172.32.0.1 169.254.1.1 127.9.9.9 239.0.0.1; do
        str2ip n $address; is_rfc1918 a $n; is_rfc3927 b $n; is_loopback c $n; is_multicast d $n; echo $a$b$c$d
      done`;
    expect(runShell(shell, script).stdout).toBe('1000\n0000\n0100\n0010\n0001\n');
  });
});
