/** Blobs as JSON, to the byte as libubox prints them: in the order of the wire, and with its spacing. */

import { BlobReader, FieldType } from './blob';

export type Layout = 'indented' | 'compact';

const MAX_INDENT = 16;
const LINE_STARTS = Array.from({ length: MAX_INDENT + 1 }, (_, depth) => `\n${'\t'.repeat(depth)}`);
const ESCAPES: Readonly<Record<string, string>> = { '\b': 'b', '\n': 'n', '\t': 't', '\r': 'r', '"': '"', '\\': '\\' };

/** All but the characters that stand for themselves. */
const SPECIAL = /[^ !#-[\]-\xff]/g;

function escape(character: string): string {
  return `\\${ESCAPES[character] ?? `u${character.charCodeAt(0).toString(16).padStart(4, '0')}`}`;
}

function quote(text: string): string {
  return `"${text.search(SPECIAL) < 0 ? text : text.replace(SPECIAL, escape)}"`;
}

/** C's `%f`. */
function formatDouble(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  if (value < 0 || Object.is(value, -0)) return `-${formatDouble(-value)}`;
  if (value === Infinity) return 'inf';
  if (Number.isInteger(value)) return `${BigInt(value)}.000000`;
  // Only odd multiples of 1/128 lie exactly between two results. C then takes the even one, JavaScript the larger.
  return (value * 128) % 4 === 1 ? value.toFixed(7).slice(0, -1) : value.toFixed(6);
}

function formatValue(field: BlobReader, layout: Layout): string {
  switch (field.type) {
    case FieldType.table:
    case FieldType.array:
      return formatFields(field.children(), field.type === FieldType.table, layout);
    case FieldType.string:
      return quote(field.text('latin1'));
    case FieldType.double:
      return formatDouble(Number(field.scalar()));
    default:
      return String(field.scalar());
  }
}

function formatFields(field: BlobReader, named: boolean, layout: Layout): string {
  const lineStart = (depth: number): string =>
    layout === 'indented' ? (LINE_STARTS[Math.min(depth, MAX_INDENT)] ?? '') : '';
  const colon = layout === 'indented' ? ': ' : ':';
  const items: string[] = [];
  while (field.next()) {
    const name = named ? field.name('latin1') : '';
    items.push((name && quote(name) + colon) + formatValue(field, layout));
  }
  const inner = lineStart(field.depth + 1);
  const body = inner + items.join(`,${inner}`) + lineStart(field.depth);
  return named ? `{${body}}` : `[${body}]`;
}

/** Returns bytes, because the strings of other programs need not be UTF-8. */
export function blobToJson(blob: Buffer, layout: Layout): Buffer {
  return Buffer.from(formatFields(new BlobReader(blob), true, layout), 'latin1');
}
