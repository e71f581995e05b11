import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hostileText, quote, runShell, shells } from './shells';

const seed = 3;

const { document } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    hostileText,
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
    fc.constantFrom(true, false, null),
    fc.array(tie('value'), { maxLength: 4 }),
    tie('document'),
  ),
  document: fc.dictionary(hostileText, tie('value'), { maxKeys: 5, noNullPrototype: true }),
}));

const asAscii = (json: string) =>
  json.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

describe.each(shells)('jshn.sh under %s', (shell) => {
  const run = (script: string) => runShell(shell, `set -u; . "$NETIFD_LIB/jshn.sh"\n${script}`);
  const output = (script: string) => {
    const { stdout, stderr } = run(script);
    expect(stderr).toBe('');
    return stdout;
  };

  test('any document survives json_load and json_dump', () => {
    const documents = fc.sample(document, { seed, numRuns: 120 });
    const texts = documents.map((value, index) => {
      const text = JSON.stringify(value, null, index % 3);
      return index % 4 === 0 ? asAscii(text) : text;
    });
    const script = texts.map((text, index) => `json_load ${quote(text)}; json_dump ${index % 2 ? '-i' : ''}`);
    const dumps = output(script.join('; printf "\\0"\n')).split('\0');
    expect(dumps.map((dump) => JSON.stringify(JSON.parse(dump)))).toEqual(documents.map((d) => JSON.stringify(d)));
  });

  test('any name finds its own value, and any default stays text', () => {
    const tables = fc.sample(fc.dictionary(hostileText, hostileText, { maxKeys: 6 }), { seed, numRuns: 100 });
    const script = tables.flatMap((table) => [
      'json_init',
      ...Object.entries(table).map(([name, value]) => `json_add_string ${quote(name)} ${quote(value)}`),
      ...Object.entries(table).map(
        ([name, value]) =>
          `json_get_var a ${quote(name)}; json_get_var b missing ${quote(value)}; printf '%s\\0' "$a" "$b"`,
      ),
    ]);
    const expected = tables.flatMap((table) => Object.values(table).flatMap((value) => [value, value]));
    expect(output(script.join('\n')).split('\0')).toEqual([...expected, '']);
  });

  test('prints in the formats of jshn', () => {
    const build = `json_add_string path /a; json_add_array list; json_push_int 1; json_push_null; json_close_array
      json_add_object empty; json_close_object`;
    expect(output(`${build}; json_dump; json_compact; json_dump; json_pretty; json_dump`)).toBe(
      '{ "path": "\\/a", "list": [ 1, null ], "empty": { } }\n' +
        '{ "path": "\\/a", "list": [ 1, null ], "empty": { } }' +
        '{\n\t"path": "/a",\n\t"list": [\n\t\t1,\n\t\tnull\n\t],\n\t"empty": {\n\t\t\n\t}\n}\n',
    );
  });

  test('reads numbers as C does, so that no text can break the document', () => {
    const fields = `a:int=007 b:int=' -12x' c:int= d:int='1,"x":2' e:boolean=true f:boolean=2 g:double=3 h:double=-.5e+02z i=a=b`;
    expect(output(`json_add_fields ${fields} j:bogus=1; json_dump`)).toBe(
      '{ "a": 7, "b": -12, "c": 0, "d": 1, "e": false, "f": true, "g": 3.0, "h": -0.5e2, "i": "a=b" }\n',
    );
  });

  test('walks a document, whatever IFS is', () => {
    const script = `IFS=_; json_load '{"up":true,"ipv4-address":[{"mask":24},{"mask":8}],"dns":["a b","","*"],"none":null}'
      json_get_keys keys; echo "$keys"
      json_get_vars up none:fallback absent; echo "$? $up $none [$absent]"
      json_get_values dns dns; echo "$dns"
      json_get_values dns up; echo "$? [$dns]"
      json_select ipv4_address; json_select 2; json_get_var mask mask; json_get_type type mask; echo "$mask $type"
      json_get_index index; json_select ..; json_is_a 1 object && echo "$index"
      json_select; show() { echo "$2=$1 $3 $IFS"; }
      json_for_each_item show dns extra; json_for_each_item show up extra`;
    expect(output(script)).toBe(
      'up ipv4_address dns none\n1 1 fallback []\na b *\n1 []\n8 int\n2\n' +
        '1=a b extra _\n2= extra _\n3=* extra _\n=1 extra _\n',
    );
  });

  test('keeps names apart that differ only in punctuation', () => {
    const script = `json_load '{"a-b":1,"a.b":2,"a_b":3}'; json_add_int a-b 4; json_get_values all; echo "$all"; json_dump`;
    expect(output(script)).toBe('4 2 3\n{ "a-b": 4, "a.b": 2, "a_b": 3 }\n');
  });

  test('keeps a document and a position for each namespace, also when sourced again', () => {
    const script = `json_add_array outer; json_set_namespace inner old; json_init; json_add_int b 2
      . "$NETIFD_LIB/jshn.sh"; json_dump; json_set_namespace "$old"; json_push_int 1; json_dump`;
    expect(output(script)).toBe('{ "b": 2 }\n{ "outer": [ 1 ] }\n');
  });

  test.each([
    '',
    '[]',
    '{',
    '{"a"}',
    '{"a":}',
    '{"a":1]',
    '{"a":[1}',
    '{"a":"b',
    '{"a":1 2}',
    '{"a":x}',
    '{"a":"\\q"}',
  ])('refuses %j', (text) => {
    expect(run(`json_add_int old 1; json_load ${quote(text)}; echo $?; json_dump`)).toMatchObject({
      stdout: '1\n{ }\n',
      stderr: 'Failed to parse message data\n',
    });
  });

  test('warns of misuse and runs nothing', () => {
    const { stdout, stderr } = run(`json_select gone; json_push_int 1; json_get_var 'x;echo ran' a; echo $?`);
    expect(stdout).toBe('1\n');
    expect(stderr.match(/^WARNING: /gm)).toHaveLength(3);
  });

  test('writes and reads files', () => {
    const script = `file=$(mktemp); json_add_string a b; json_dump -i -n -o "$file"; json_init
      json_load_file "$file"; rm "$file"; json_dump`;
    expect(output(script)).toBe('{ "a": "b" }\n');
  });

  test.each(['/', '/dev/null/file'])('says that it cannot open %s, and loading it leaves no old members', (file) => {
    const script = `json_add_int old 1; json_dump -o ${file}; echo $?; json_load_file ${file}; echo $?; json_dump`;
    expect(run(script)).toMatchObject({ stdout: '3\n3\n{ }\n', stderr: `Error opening ${file}\n`.repeat(2) });
  });

  test('makes the file that it is to write', () => {
    const script = `set -e; folder=$(mktemp -d); json_dump -o "$folder/new"; cat "$folder/new"; rm -r "$folder"`;
    expect(output(script)).toBe('{ }\n');
  });

  test('exports nothing, and forgets on cleanup', () => {
    const script = `json_load '{"o":{"p-w":"sec'ret'"}}'; json_select o; json_get_var password p-w
      env | grep -c 'secre[t]'; unset password; json_cleanup; set | grep -c '^_J.*secre[t]'`;
    expect(output(script)).toBe('0\n0\n');
  });

  test('starts no process for ordinary input', () => {
    const script = `faults() { read -r _ _ _ _ _ _ _ _ _ _ "$1" _ </proc/$$/stat; }; faults before
      json_load '{"a-b":["é\\n\\t\\"\\\\\\/",1.5,true]}'; json_get_values all a-b; json_dump >/dev/null
      faults after; : "$(:)"; faults control; echo $((after - before)) $((control > after))`;
    expect(output(script)).toBe('0 1\n');
  });
});
