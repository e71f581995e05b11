import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BusError, Status, type BusTable } from '../../../ipc/bus';
import { BlobWriter, decodeTable, encodeTable, FieldType } from '../../../ipc/ubus/blob';
import { blobToJson, type Layout } from '../../../ipc/ubus/json-format';
import { jsonToBlob } from '../../../ipc/ubus/json-parse';
import { MAX_MESSAGE_BYTES, MAX_NESTING } from '../../../ipc/ubus/limits';
import { encodeMessage, MessageReader } from '../../../ipc/ubus/message';
import captures from '../../fixtures/ubus/captures.json';

const RUNS = { seed: 1, numRuns: 2000 };

const formatJson = (value: BusTable, layout: Layout) => blobToJson(encodeTable(value), layout).toString();
const parseJson = (json: string) => decodeTable(jsonToBlob(json));

const text = fc.string({ unit: 'binary', maxLength: 40 }).filter((value) => !value.includes('\0'));
const name = fc.oneof(
  text.filter((value) => value !== ''),
  fc.constantFrom('__proto__', 'constructor'),
);
const wide = fc.bigInt(2n ** 53n, 2n ** 63n - 1n);

const { table } = fc.letrec<{ table: BusTable; value: unknown }>((tie) => ({
  table: fc.array(fc.tuple(name, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.constant(null), fc.boolean(), fc.integer(), fc.maxSafeInteger(), wide, text),
    fc.array(tie('value'), { maxLength: 4 }),
    tie('table'),
  ),
}));

/** Valid bytes with a few of them changed and the end cut off: random ones would fail at the first check. */
function damaged(valid: fc.Arbitrary<Buffer>) {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
  return fc.tuple(valid, edits, fc.oneof(fc.constant(0), fc.nat(9))).map(([bytes, changes, cut]) => {
    const copy = Buffer.from(bytes);
    for (const [at, value] of changes) copy[at % copy.length] = value;
    return copy.subarray(0, Math.max(copy.length - cut, 0));
  });
}

/** Runs `read` on each input. Some must pass and some must be refused, and only with a BusError. */
function fuzz<T>(inputs: fc.Arbitrary<T>, read: (input: T) => unknown) {
  const outcomes = new Set<string>();
  const property = fc.property(inputs, (input) => {
    try {
      read(input);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
      outcomes.add('refused');
    }
  });
  fc.assert(property, { ...RUNS, numRuns: 5000 });
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}

function nested(depth: number) {
  let blob: Buffer = Buffer.alloc(0);
  for (let level = 0; level < depth; level++) blob = new BlobWriter().encoded('a', FieldType.table, blob).bytes;
  return blob;
}

describe('blobs', () => {
  test('a table comes back as it went', () => {
    fc.assert(
      fc.property(
        table,
        (value) => void expect(Object.entries(decodeTable(encodeTable(value)))).toEqual(Object.entries(value)),
      ),
      RUNS,
    );
  });

  test('JSON in either layout reads back to the same bytes', () => {
    const property = fc.property(table, fc.constantFrom('indented' as const, 'compact' as const), (value, layout) => {
      expect(jsonToBlob(formatJson(value, layout)).toString('hex')).toBe(encodeTable(value).toString('hex'));
    });
    fc.assert(property, RUNS);
  });

  test('damage is refused or read, and nothing else', () => {
    fuzz(damaged(table.map(encodeTable)), decodeTable);
    fuzz(damaged(table.map(encodeTable)), (blob) => blobToJson(blob, 'indented'));
    const json = table.map((value) => Buffer.from(formatJson(value, 'compact')));
    fuzz(damaged(json), (bytes) => parseJson(bytes.toString()));
  });

  test('nesting is bounded on every path', () => {
    expect(decodeTable(nested(MAX_NESTING))).toHaveProperty('a');
    expect(() => decodeTable(nested(MAX_NESTING + 1))).toThrow('levels deep');
    expect(() => blobToJson(nested(5000), 'compact')).toThrow('levels deep');
    expect(() => parseJson(`{"a":${'['.repeat(100_000)}`)).toThrow('levels');
    const loop: Record<string, BusTable> = {};
    loop.self = loop;
    expect(() => encodeTable(loop)).toThrow('levels deep');
  });

  test('a table over the limit is refused', () => {
    expect(() => encodeTable({ text: 'x'.repeat(MAX_MESSAGE_BYTES) })).toThrow(
      expect.objectContaining({ status: Status.noMemory }),
    );
  });

  test('a mistake in JSON is named with its place', () => {
    expect(() => parseJson('{"a":1 "b":2}')).toThrow("expected ',' or '}' at character 8");
  });
});

describe('frames', () => {
  const frames = captures.flatMap((capture) => capture.frames.map((line) => Buffer.from(line.slice(2), 'hex')));
  const stream = fc
    .array(fc.constantFrom(...frames), { minLength: 1, maxLength: 4 })
    .map((parts) => Buffer.concat(parts));
  const readAll = (...chunks: Buffer[]) => {
    const reader = new MessageReader(MAX_MESSAGE_BYTES);
    return chunks.flatMap((chunk) => [...reader.read(chunk)]);
  };

  test('they are the same wherever the stream is cut', () => {
    const property = fc.property(stream, fc.nat(), (bytes, position) => {
      const cut = position % bytes.length;
      expect(readAll(bytes.subarray(0, cut), bytes.subarray(cut))).toEqual(readAll(bytes));
    });
    fc.assert(property, { ...RUNS, numRuns: 300 });
  });

  test('each recorded one is written to the same meaning', () => {
    for (const message of readAll(...frames)) expect(readAll(encodeMessage(message))).toEqual([message]);
  });

  test('damage is refused or read, and nothing else', () => fuzz(damaged(stream), readAll));

  test('a size over the limit is refused from the header alone', () => {
    expect(() => [...new MessageReader(1024).read(Buffer.from('000500010000000000000404', 'hex'))]).toThrow('limit');
  });
});
