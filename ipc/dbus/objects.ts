/** A tree of D-Bus objects, with the standard interfaces: Peer, Introspectable, Properties and ObjectManager. */

import { readFileSync } from 'node:fs';
import { standardError, Variant, type Body, type Incoming } from './wire';

/** Names and their types, in order. */
export type Parameters = Readonly<Record<string, string>>;

export interface MethodSpec {
  readonly in?: Parameters;
  readonly out?: Parameters;
  /** Further signatures that a call may have. */
  readonly alsoTakes?: readonly string[];
  /** Returns the values of `out`. */
  call(call: Incoming): readonly unknown[] | Promise<readonly unknown[]>;
}

export interface InterfaceSpec {
  readonly methods?: Readonly<Record<string, MethodSpec>>;
  readonly signals?: Readonly<Record<string, Parameters>>;
  readonly properties?: Readonly<Record<string, Variant>>;
}

export type Interfaces = Readonly<Record<string, InterfaceSpec>>;

export interface Tree {
  /** The object that lists the others for ObjectManager. */
  readonly root: string;
  paths(): string[];
  interfacesAt(path: string): Interfaces | undefined;
}

export const PROPERTIES = 'org.freedesktop.DBus.Properties';
export const OBJECT_MANAGER = 'org.freedesktop.DBus.ObjectManager';

const DOCTYPE = `<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">`;

function own<T>(record: Readonly<Record<string, T>> | undefined, name: unknown): T | undefined {
  return record && typeof name === 'string' && Object.hasOwn(record, name) ? record[name] : undefined;
}

function signatureOf(parameters: Parameters = {}): string {
  return Object.values(parameters).join('');
}

function describeInterface([name, { methods = {}, signals = {}, properties = {} }]: [string, InterfaceSpec]): string[] {
  const args = (parameters: Parameters = {}, direction = ''): string =>
    Object.entries(parameters)
      .map(
        ([parameter, type]) => `<arg name="${parameter}" type="${type}"${direction && ` direction="${direction}"`}/>`,
      )
      .join('');
  return [
    ` <interface name="${name}">`,
    ...Object.entries(methods).map(
      ([member, method]) => `  <method name="${member}">${args(method.in, 'in')}${args(method.out, 'out')}</method>`,
    ),
    ...Object.entries(signals).map(([member, parameters]) => `  <signal name="${member}">${args(parameters)}</signal>`),
    ...Object.entries(properties).map(
      ([member, { signature }]) => `  <property name="${member}" type="${signature}" access="read"/>`,
    ),
    ' </interface>',
  ];
}

function childrenOf(tree: Tree, path: string): string[] {
  const prefix = path === '/' ? path : `${path}/`;
  const below = tree.paths().filter((other) => other.startsWith(prefix));
  return [...new Set(below.flatMap((other) => other.slice(prefix.length).split('/', 1)))];
}

/** Each interface with its properties, as ObjectManager gives them. */
export function propertiesOf(interfaces: Interfaces = {}): Record<string, Readonly<Record<string, Variant>>> {
  return Object.fromEntries(Object.entries(interfaces).map(([name, { properties = {} }]) => [name, properties]));
}

function propertiesInterface(interfaces: Interfaces): InterfaceSpec {
  const all = (name: unknown): Readonly<Record<string, Variant>> => {
    if (name === '')
      return Object.fromEntries(Object.values(propertiesOf(interfaces)).flatMap(Object.entries<Variant>));
    const spec = own(interfaces, name);
    if (spec ?? String(name).startsWith('org.freedesktop.DBus.')) return spec?.properties ?? {};
    throw standardError('UnknownInterface', `the object has no interface ${String(name)}`);
  };
  const get = (call: Incoming): [Variant] => {
    const [name, property] = call.readBody();
    const value = own(all(name), property);
    if (!value) throw standardError('UnknownProperty', `there is no property ${String(property)}`);
    return [value];
  };
  const set = (): never => {
    throw standardError('PropertyReadOnly', 'properties follow the configuration: edit it and reload');
  };
  return {
    methods: {
      Get: { in: { interface_name: 's', property_name: 's' }, out: { value: 'v' }, call: get },
      GetAll: { in: { interface_name: 's' }, out: { properties: 'a{sv}' }, call: (call) => [all(call.readBody()[0])] },
      Set: { in: { interface_name: 's', property_name: 's', value: 'v' }, call: set },
    },
    signals: { PropertiesChanged: { interface_name: 's', changed: 'a{sv}', invalidated: 'as' } },
  };
}

function objectManagerInterface(tree: Tree): InterfaceSpec {
  const managed = (): [object] => {
    const paths = tree.paths().filter((path) => path !== tree.root);
    return [Object.fromEntries(paths.map((path) => [path, propertiesOf(tree.interfacesAt(path))]))];
  };
  return {
    methods: { GetManagedObjects: { out: { objects: 'a{oa{sa{sv}}}' }, call: managed } },
    signals: {
      InterfacesAdded: { object: 'o', interfaces: 'a{sa{sv}}' },
      InterfacesRemoved: { object: 'o', interfaces: 'as' },
    },
  };
}

function allInterfacesAt(tree: Tree, path: string): Interfaces {
  const specific = tree.interfacesAt(path);
  if (!specific && childrenOf(tree, path).length === 0) throw standardError('UnknownObject', `there is no ${path}`);
  const introspect = (): [string] => {
    const children = childrenOf(tree, path).map((child) => ` <node name="${child}"/>`);
    return [
      [DOCTYPE, '<node>', ...Object.entries(all).flatMap(describeInterface), ...children, '</node>\n'].join('\n'),
    ];
  };
  const machineId = (): [string] => [readFileSync('/etc/machine-id', 'utf8').trim()];
  const all: Interfaces = {
    'org.freedesktop.DBus.Peer': {
      methods: { Ping: { call: () => [] }, GetMachineId: { out: { id: 's' }, call: machineId } },
    },
    'org.freedesktop.DBus.Introspectable': { methods: { Introspect: { out: { xml: 's' }, call: introspect } } },
    ...(specific && { [PROPERTIES]: propertiesInterface(specific) }),
    ...(path === tree.root && { [OBJECT_MANAGER]: objectManagerInterface(tree) }),
    ...specific,
  };
  return all;
}

/** Finds the method that a call means, checks the types of its arguments and runs it. */
export async function dispatch(tree: Tree, call: Incoming): Promise<Body> {
  const { path = '', member = '', signature = '' } = call;
  const interfaces = allInterfacesAt(tree, path);
  const named = own(interfaces, call.interface);
  if (call.interface !== undefined && !named) {
    throw standardError('UnknownInterface', `${path} has no interface ${call.interface}`);
  }
  const [method] = (named ? [named] : Object.values(interfaces)).flatMap(({ methods }) => own(methods, member) ?? []);
  if (!method) throw standardError('UnknownMethod', `${path} has no method ${member}`);
  if (signature !== signatureOf(method.in) && !method.alsoTakes?.includes(signature)) {
    throw standardError('InvalidArgs', `${member} takes '${signatureOf(method.in)}', not '${signature}'`);
  }
  return { signature: signatureOf(method.out), body: await method.call(call) };
}
