/**
 * What the daemon stores, described apart from the types that it computes with. Releases read each other's records,
 * so the names in this folder's records do not follow the code's. A new table or optional member needs only its line
 * here; any other change needs a migration.
 */
import { boolean, byKind, list, number, oneOf, optional, record, siftedList, text } from '../../../protocols/api/shape';
import type { TypeOf } from '../../../protocols/api/shape';
import { event, history, hotplugCall } from './events';
import { device, iface } from './interfaces';
import { link, settings } from './links';
import { address, linkReference, neighbor, route, routeRun, rule } from './objects';
import { radio } from './radios';

const action = oneOf('add', 'remove');

/** The tables of the state file, each with its key and with what follows when a record is lost. */
export const TABLES = {
  /** By name. It starts afresh from its section; a dynamic one is gone. */
  interface: iface,
  /** By interface: what `netifd why` shows. It begins anew. */
  history,
  /** One row: the events that wait for the kernel. Nobody hears of them. */
  events: siftedList(event),
  /** In order: the calls of hotplug scripts. That call is not made. */
  hotplug: hotplugCall,
  /** By index: the name of a device that hotplug scripts know of. They are told of it again. */
  'hotplug-device': text,
  /** By name: what was said over the bus. It is as the file describes it. */
  device,
  /** By bridge: the port whose MAC address it has. The port is found again by that address. */
  'bridge-mac': record({ mac: text, index: optional(number) }),
  /** By name. A link that is as the file describes it is taken for the daemon's. */
  link,
  /** By index: hardware that a section has found, its present names, and what it came with. It keeps the name it has. */
  'link-name': record({ given: text, names: list(text), earlier: optional(text), mac: optional(text) }),
  /** By path: the value before the daemon's. The present value stays. */
  sysctl: number,
  /** By name: a file of `list manage` whose service has been at work. If it is no longer managed, that work stays. */
  managed: boolean,
  /** By `wifi-device`. Its station starts, and its link counts as borrowed. */
  radio,
  /** These four by group, mostly a link's index. What is still wanted is owned again; the rest stays in the kernel. */
  address: siftedList(address),
  rule: siftedList(rule),
  route: siftedList(routeRun),
  neighbor: siftedList(neighbor),
  /** By position: what another program had when a trial began. An undo does not restore it. */
  bystander: record({
    addition: byKind({
      address: record({ action, object: address }),
      rule: record({ action, object: rule }),
      route: record({ action, object: route }),
    }),
    atStake: boolean,
  }),
  /** By index: a port that another program had attached when a trial began. An undo does not attach it again. */
  'foreign-port': record({ port: linkReference, master: linkReference, settings }),
};

export type TableName = keyof typeof TABLES;
export type Stored<Name extends TableName> = TypeOf<(typeof TABLES)[Name]>;

/** A change to a table: with a value it sets the key, and without one it deletes it. */
export type Entry = readonly [table: string, key: string, value?: unknown];

/** Turns a record of one version into those of the next. It gets the record unchecked; if it throws, that is lost. */
export type Migration = (entry: Entry) => readonly Entry[];

/** The first leads from version 1 of the state file to version 2, and so on. Their number sets the version written. */
export const MIGRATIONS: readonly Migration[] = [];

/** trial.json. `world` is the boot and namespace whose clock `deadline` is on; `previous` is the file, in base64. */
export const TRIAL = record({
  version: oneOf(1),
  world: text,
  deadline: number,
  previous: optional(text),
  /** The same for the files of `list manage`. */
  managed: optional(list(record({ name: text, previous: text }))),
});
