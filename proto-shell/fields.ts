import { NotificationRefused } from '../protocols/api/contract';
import { isJsonArray, isJsonObject } from '../protocols/api/json';
import type { Json, JsonObject } from '../protocols/api/json';
import { types } from '../protocols/api/value-types';
import type { ValueType } from '../protocols/api/value-types';
import { oneLine } from './process/output';

const MAX_QUOTED = 80;

export function invalid(message: string): NotificationRefused {
  return new NotificationRefused('invalid', message);
}

/** A value from a handler, fit to appear in a message. */
export function quoted(value: Json): string {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return `'${oneLine(text.slice(0, MAX_QUOTED))}${text.length > MAX_QUOTED ? '…' : ''}'`;
}

/** ubus has only signed integers, so a number from 2³¹ on may come as a negative one. */
export const uint32: ValueType<number> = {
  ...types.integer(),
  parse(text) {
    const value = types.integer(-0x80000000).parse(text);
    return value === undefined ? undefined : value >>> 0;
  },
};

/** Reads one value of a message, or refuses the message. */
export function parseValue<T>(name: string, value: Json, type: ValueType<T>): T {
  const parsed = typeof value === 'object' ? undefined : type.parse(String(value));
  if (parsed === undefined) throw invalid(`${name} ${quoted(value)} is not ${type.expected}`);
  return parsed;
}

/** The members of an object that a handler sent. One that is empty counts as absent; a bad one refuses the message. */
export class Fields {
  constructor(readonly members: JsonObject) {}

  static of(name: string, value: Json): Fields {
    if (!isJsonObject(value)) throw invalid(`${name} is not an object`);
    return new Fields(value);
  }

  optional<T>(name: string, type: ValueType<T>): T | undefined {
    const value = this.members[name] ?? '';
    return value === '' ? undefined : parseValue(name, value, type);
  }

  required<T>(name: string, type: ValueType<T>): T {
    const value = this.optional(name, type);
    if (value === undefined) throw invalid(`${name} is missing`);
    return value;
  }

  text(name: string): string | undefined {
    return this.optional(name, types.string);
  }

  flag(name: string): boolean | undefined {
    return this.optional(name, types.boolean);
  }

  object(name: string): Fields | undefined {
    const value = this.members[name];
    return value === undefined ? undefined : Fields.of(name, value);
  }

  array(name: string): readonly Json[] {
    const value = this.members[name] ?? [];
    if (!isJsonArray(value)) throw invalid(`${name} is not an array`);
    return value;
  }

  /** The refusal quotes none of them, as they may be secret. */
  strings(name: string): string[] {
    return this.array(name).map((item) => {
      if (typeof item !== 'string') throw invalid(`${name} holds something other than text`);
      return item;
    });
  }
}
