/** Reads the members of a reply. What is missing or of another type counts as empty. */

import type { BusTable, BusValue } from './bus';
import { isArray } from './ubus/blob';

export function textOf(value: BusValue | undefined): string {
  return typeof value === 'string' ? value : '';
}

export function numberOf(value: BusValue | undefined): number {
  return typeof value === 'number' ? value : 0;
}

export function textsOf(value: BusValue | undefined): string[] {
  return isArray(value) ? value.filter((item) => typeof item === 'string') : [];
}

export function tablesOf(value: BusValue | undefined): BusTable[] {
  const isTable = (item: BusValue): item is BusTable => typeof item === 'object' && item !== null && !isArray(item);
  return isArray(value) ? value.filter(isTable) : [];
}
