/** JSON as a blob, with the types that libubox gives its values. */

import { BusError, Status } from '../bus';
import { doubleOf, JsonError, JsonReader, type Members, type Value } from '../lenient-json';
import { BlobWriter, FieldType } from './blob';
import { MAX_NESTING } from './limits';

const INT64_MAX = 2n ** 63n - 1n;
const INT64_MIN = -(2n ** 63n);

/** A C string ends at its first NUL. */
function asCString(text: string): string {
  return text.split('\0', 1)[0] ?? '';
}

function encodeMembers(members: Members): Buffer {
  const writer = new BlobWriter();
  for (const [name, value] of members) write(writer, asCString(name), value);
  return writer.bytes;
}

function encodeItems(items: readonly Value[]): Buffer {
  const writer = new BlobWriter();
  for (const item of items) write(writer, '', item);
  return writer.bytes;
}

/** A double, which stays one even if its value is whole. */
function encodeDouble(source: string): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(doubleOf(source));
  return bytes;
}

function write(writer: BlobWriter, name: string, json: Value): void {
  switch (json.type) {
    case 'null':
      return writer.value(name, null);
    case 'boolean':
      return writer.value(name, json.value);
    case 'int':
      return writer.value(name, json.value > INT64_MAX ? INT64_MAX : json.value < INT64_MIN ? INT64_MIN : json.value);
    case 'string':
      return writer.value(name, asCString(json.value));
    case 'double':
      return void writer.encoded(name, FieldType.double, encodeDouble(json.source));
    case 'array':
      return void writer.encoded(name, FieldType.array, encodeItems(json.items));
    case 'object':
      return void writer.encoded(name, FieldType.table, encodeMembers(json.members));
  }
}

/** Throws a {@link BusError} unless `text` begins with a JSON object. Like json-c, it ignores what follows. */
export function jsonToBlob(text: string): Buffer {
  try {
    return encodeMembers(new JsonReader(text, MAX_NESTING).object());
  } catch (error) {
    throw error instanceof JsonError ? new BusError(Status.parseError, `${error.message} of the JSON text`) : error;
  }
}
