/** Events as they are stored: the history of an interface, and what others have yet to be told. */
import { isJsonObject } from '../../../protocols/api/json';
import { list, number, oneOf, optionals, record, satisfying, siftedList, text } from '../../../protocols/api/shape';

const state = oneOf('down', 'waiting', 'starting', 'up', 'stopping', 'backing-off');

export const history = record({
  since: number,
  transitions: siftedList(record({ time: number, state, reason: text })),
  output: siftedList(text),
});

export const event = record({
  interface: text,
  action: oneOf('ifup', 'ifupdate', 'ifdown', 'ifup-failed', 'renewed', 'connected', 'disconnected'),
  ...optionals({ device: text, updated: list(oneOf('addresses', 'routes', 'prefixes', 'data')) }),
});

const variables = satisfying<Readonly<Record<string, string>>>(
  'a table of text',
  (value) => isJsonObject(value) && Object.values(value).every((each) => typeof each === 'string'),
);

/** A call that waits, or the process of one that has begun. */
export const hotplugCall = record(
  optionals({
    call: record({ subsystem: oneOf('iface', 'net'), name: text, action: text, variables }),
    process: record({ pid: number, startTime: text }),
  }),
);
