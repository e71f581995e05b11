/** Reads the arguments of a call. As in netifd, one of the wrong type counts as absent. */
import { BusError, Status, type BusTable, type BusValue } from '../../ipc/bus';
import { closest } from '../../ipc/suggest';
import type { Json, JsonObject } from '../../protocols/api/json';
import { vlanRange } from '../config/sections/bridge-vlan';
import type { Network } from '../interfaces/network';
import type { InterfaceSnapshot } from '../interfaces/snapshot';
import type { BridgeVlan } from '../kernel/objects';

export function invalid(message: string): BusError {
  return new BusError(Status.invalidArgument, message);
}

export function optionalText(args: BusTable, name: string): string | undefined {
  const value = args[name];
  return typeof value === 'string' ? value : undefined;
}

export function requiredText(args: BusTable, name: string): string {
  const value = optionalText(args, name);
  if (value === undefined) throw invalid(`the argument '${name}' is missing, or is not a string`);
  return value;
}

export function optionalFlag(args: BusTable, name: string): boolean | undefined {
  const value = args[name];
  return typeof value === 'boolean' ? value : undefined;
}

export function optionalTexts(args: BusTable, name: string): string[] | undefined {
  const value = args[name];
  if (!Array.isArray(value)) return undefined;
  if (value.every((item) => typeof item === 'string')) return value;
  throw invalid(`the argument '${name}' must hold only strings`);
}

export function optionalVlans(args: BusTable, name: string): BridgeVlan[] | undefined {
  const vlans = optionalTexts(args, name)?.flatMap((text) => {
    const range = vlanRange.parse(text);
    if (range === undefined) throw invalid(`'${text}' is not ${vlanRange.expected}`);
    return range;
  });
  return vlans?.length === 0 ? undefined : vlans;
}

export function requiredSeconds(args: BusTable, name: string): number {
  const value = args[name];
  if (typeof value === 'number' && value >= 0) return value;
  throw invalid(`the argument '${name}' must be a number of seconds`);
}

export function interfaceNamed(network: Network, name: string): InterfaceSnapshot {
  const iface = network.interfaces.get(name);
  if (iface !== undefined) return iface;
  const meant = closest(name, network.interfaces.keys());
  throw new BusError(Status.notFound, `there is no interface '${name}'${meant ? `; did you mean '${meant}'?` : ''}`);
}

function jsonOf(value: BusValue): Json {
  if (typeof value === 'bigint') return Number(value);
  if (Array.isArray(value)) return value.map(jsonOf);
  return typeof value === 'object' && value !== null ? toJson(value as BusTable) : value;
}

export function toJson(table: BusTable): JsonObject {
  return Object.fromEntries(
    Object.entries(table).map(([key, value]) => [key, value === undefined ? value : jsonOf(value)]),
  );
}
