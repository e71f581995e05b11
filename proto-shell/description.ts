/** Reads what a shell handler says about one protocol when it is run with `dump`. */
import type { Protocol } from '../protocols/api/contract';
import { isJsonArray } from '../protocols/api/json';
import type { Json, JsonObject } from '../protocols/api/json';
import { list, option } from '../protocols/api/options';
import type { OptionDeclaration } from '../protocols/api/options';
import { types } from '../protocols/api/value-types';
import type { ValueType } from '../protocols/api/value-types';
import { Fields, invalid, parseValue, quoted } from './fields';

export interface Description {
  /** All of the protocol but its actions. */
  readonly properties: Omit<Protocol, 'setup'>;
  readonly renews: boolean;
  readonly restarts: boolean;
}

/** ubus's numbers for the types. */
const ARRAY = 1;
const INT32 = 5;
const BOOLEAN = 7;

const DETAILS = [
  'summary',
  'default',
  'required',
  'secret',
  'droppable',
  'aliases',
  'min',
  'max',
  'check',
  'pattern',
  'expected',
];

/** OpenWrt's handlers cannot mark an option as droppable, so it counts as that if its name says that it only tunes. */
const TUNING = /^(mtu|mru|ttl|renew|verbose|debug|delay|(\w+_)?(timeout|interval|keepalive))$/;

const protocolName = types.matching(/^\w[\w.-]*$/, 'a word', 'string');

const CHECKS = {
  ip4addr: types.prefix(4),
  ip6addr: types.prefix(6),
  ipaddr: types.prefix(),
  host: types.host(),
  macaddr: types.mac,
};
const checkName = types.oneOf(...(Object.keys(CHECKS) as (keyof typeof CHECKS)[]));

/** A handler gets text as it was written. As in netifd, the part of a name after a colon checks nothing. */
function textType(details: Fields): ValueType<string> {
  const pattern = details.text('pattern');
  if (pattern !== undefined) {
    const expected = details.text('expected') ?? `text that matches ${pattern}`;
    return types.matching(new RegExp(`^(?:${pattern})$`, 's'), expected, 'string');
  }
  const name = details.optional('check', checkName);
  if (name === undefined) return types.string;
  const check = CHECKS[name];
  return { ...check, parse: (text) => (check.parse(text) === undefined ? undefined : text) };
}

function valueType(code: Json | undefined, details: Fields): ValueType<unknown> {
  if (code === BOOLEAN) return types.boolean;
  if (code !== INT32) return textType(details);
  const bound = types.integer(-0x80000000);
  const [min, max] = [details.optional('min', bound), details.optional('max', bound)];
  return min === undefined && max === undefined ? { ...bound, validate: 'uinteger' } : types.integer(min, max);
}

/** An entry is a name, a type, and the details of `proto_config_add_option`. */
function declare(entry: Json): [string, OptionDeclaration] {
  const [label, code, described = {}] = isJsonArray(entry) ? entry : [];
  const [, name, validate] = /^([^:]+)(?::(.*))?$/s.exec(typeof label === 'string' ? label : '') ?? [];
  if (name === undefined) throw invalid(`${quoted(entry)} declares no option`);
  const details = Fields.of(name, described);
  const stray = Object.keys(details.members).find((detail) => !DETAILS.includes(detail));
  if (stray !== undefined) throw invalid(`the option ${name} has the unknown detail ${quoted(stray)}`);
  const plain = valueType(code, details);
  const type = { ...plain, validate: validate ?? (code === ARRAY ? `list(${plain.validate})` : plain.validate) };
  const summary = details.text('summary') ?? '';
  const common = {
    aliases: details.text('aliases')?.split(' '),
    required: details.flag('required'),
    secret: details.flag('secret'),
    droppable: details.flag('droppable') ?? (details.members.summary === undefined && TUNING.test(name)),
  };
  if (code === ARRAY) return [name, list(type, summary, common)];
  const fallback = details.members.default;
  const declaration = option(type, summary, common);
  if (fallback === undefined) return [name, declaration];
  return [name, { ...declaration, default: parseValue(`the default of ${name},`, fallback, type) }];
}

function deviceNaming(fields: Fields): Protocol['deviceName'] {
  const [prefix, override = ''] = [fields.text('device-prefix'), fields.text('device-option')];
  if (prefix === undefined) return undefined;
  return (name, options) => {
    const chosen = options?.[override];
    return typeof chosen === 'string' ? chosen : prefix + name;
  };
}

function mtuNeed(fields: Fields): Protocol['leastDeviceMtu'] {
  const overhead = fields.optional('mtu-overhead', types.integer());
  return overhead === undefined ? undefined : ({ mtu }) => (typeof mtu === 'number' ? mtu + overhead : undefined);
}

/** Parses a handler's dump, and throws if it is invalid. */
export function readDescription(dump: JsonObject): Description {
  const fields = new Fields(dump);
  const options = Object.fromEntries(fields.array('config').map(declare));
  return {
    properties: {
      name: fields.required('name', protocolName),
      summary: fields.text('summary') ?? '',
      options,
      noDevice: fields.flag('no-device'),
      optionalDevice: fields.flag('no-device') !== true && fields.flag('available') === true,
      noDeviceConfig: fields.flag('no-device-config'),
      startsUnavailable: fields.flag('no-device') === true && fields.flag('available') !== true,
      lastError: fields.flag('lasterror'),
      teardownOnL3LinkDown: fields.flag('teardown-on-l3-link-down'),
      noTask: fields.flag('no-proto-task'),
      deviceName: deviceNaming(fields),
      leastDeviceMtu: mtuNeed(fields),
    },
    renews: fields.flag('renew-handler') === true,
    restarts: fields.flag('restart-handler') === true,
  };
}
