import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { quote } from '../../../../daemon/config/syntax/statements';
import { MAX_SECTIONS, MAX_SYNTAX_ERRORS, parseUci } from '../../../../daemon/config/syntax/uci';

const valuesOf = (text: string) =>
  parseUci(text).sections.map(({ options }) =>
    Object.fromEntries([...options].map(([key, { value }]) => [key, value])),
  );

describe('values', () => {
  it.each([
    ['plain', 'plain'],
    ["'two words'", 'two words'],
    ['"two words"', 'two words'],
    [`a'b'"c"`, 'abc'],
    [`'it'\\''s'`, "it's"],
    ['"a \\"b\\" \\\\"', 'a "b" \\'],
    ["'a\\b'", 'a\\b'],
    ['a\\ b', 'a b'],
    ["'a#b' # comment", 'a#b'],
    ['a#b', 'a'],
    ['\\\ncontinued', 'continued'],
    ['"one \\\nline"', 'one line'],
    ["'two\nlines'", 'two\nlines'],
    ["'$(reboot) `x`'", '$(reboot) `x`'],
  ])('reads %j', (source, value) => {
    const text = `config a\n\toption key ${source}\n`;
    expect(valuesOf(text)).toEqual([{ key: value }]);
    expect(parseUci(text).errors).toEqual([]);
  });

  it('reads back whatever was quoted', () => {
    const value = fc.string({ unit: fc.constantFrom(...`ab '"\\#;\n\té`), minLength: 1 });
    fc.assert(
      fc.property(value, (key) => void expect(valuesOf(`config a\noption key ${quote(key)}\n`)).toEqual([{ key }])),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('lets a later option replace an earlier one, and a list extend it', () => {
    const text = "config a\noption x 1\noption x 2\noption y 1\nlist y 2\nlist z 1\noption z 2\noption x ''\n";
    expect(valuesOf(text)).toEqual([{ x: '2', y: ['1', '2'], z: '2' }]);
  });
});

describe('sections', () => {
  it('merges those of one name, and names the others as uci does', () => {
    const text = 'package network\nconfig interface lan\noption a 1\nconfig route\nconfig interface lan\noption b 2';
    expect(parseUci(text).sections.map(({ name }) => name)).toEqual(['lan', 'cfg02c8b4']);
    expect(valuesOf(text)).toEqual([{ a: '1', b: '2' }, {}]);
  });

  it('counts the routes that it sets aside', () => {
    const text = 'config route\noption a 1\n\n# note\nconfig alias\noption b 2\n';
    const { sections, routeBlocks } = parseUci(text, { forDaemon: true });
    expect(routeBlocks).toMatchObject([{ block: { source: 'config route\noption a 1\n' }, line: 1 }]);
    expect(sections).toEqual(parseUci(text).sections.slice(1));
  });
});

describe('errors', () => {
  it.each([
    ["option mtu '1400", 'unterminated quote'],
    ['option mtu ‘1400’', 'curly quotes'],
    ["option mtu='1400'", "not '='"],
    ["option mtu = '1400'", "not '='"],
    ['option dns a b', 'quote a value that has spaces'],
    ['Option mtu 1400', 'lower case'],
    ['// note', "starts with '#'"],
    ["network.lan.mtu='1400'", "'uci show'"],
    ['option my-name x', 'only letters'],
    ['option', 'needs a name'],
    ['option a b\0', 'NUL'],
  ])('names the line and the cause of %j, and goes on', (line, cause) => {
    const text = `config a\n\toption x 'y'\n${line}\n\nconfig b\n\toption z 'w'\n`;
    const { errors, sections } = parseUci(text);
    expect(errors).toEqual([{ line: 3, message: expect.stringContaining(cause) }]);
    expect(sections.map((section) => section.errors?.length)).toEqual([1, undefined]);
    expect(valuesOf(text)[1]).toEqual({ z: 'w' });
  });

  it('keeps the options under a faulty heading from the section before', () => {
    expect(valuesOf('config a\noption x 1\nconfig b my-name\noption x 2\n')).toEqual([{ x: '1' }]);
  });

  it('refuses a name that a section of another type has', () => {
    expect(parseUci('config a x\nconfig b x\n').errors).toEqual([
      { line: 2, message: expect.stringContaining('line 1') },
    ]);
  });

  it('gives up on a file of another kind', () => {
    const { errors } = parseUci('prose\n'.repeat(10_000));
    expect(errors).toHaveLength(MAX_SYNTAX_ERRORS + 1);
    expect(errors.at(-1)?.message).toContain('the rest is not read');
  });

  it('gives up after too many sections', () => {
    const { errors } = parseUci('config route\noption a b\n'.repeat(MAX_SECTIONS + 9), { forDaemon: true });
    expect(errors).toEqual([
      { line: MAX_SECTIONS * 2 + 1, message: expect.stringContaining(`${MAX_SECTIONS} sections`) },
    ]);
  });
});

it.each(['\n', ' \t\n', '# x\n', ';\n', '\u00a0\n', '\\\n'])('counts a great many lines of %j', (gap) => {
  const { sections, errors } = parseUci(`${gap.repeat(5_000_000)}\nconfig a\n`, { forDaemon: true });
  expect([sections.map(({ line }) => line), errors]).toEqual([[5_000_002], []]);
});
