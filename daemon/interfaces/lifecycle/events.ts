/** Which events netifd would send, where they do not follow from coming up and going down alone. */
import type { Protocol } from '../../../protocols/api/contract';
import { sameData, type JsonObject } from '../../../protocols/api/json';
import type { Ending } from './session';
import type { InterfaceEvent } from '../world';

/** What is told when a session is over. `wasUp`: it was up until its end, so `ifdown` has been told. */
export function closingEvent(ending: Ending | undefined, wasUp: boolean): InterfaceEvent | undefined {
  if (ending?.manner === 'failure') return { action: 'ifup-failed' };
  return wasUp || ending?.unmet !== undefined ? undefined : { action: 'ifdown' };
}

/**
 * netifd restarts an interface for such an edit, and most scripts wait for `ifup` to learn of a new address.
 * They hear the same here, although the kernel is changed in place.
 */
export function soundsLikeRestart(protocol: Protocol | undefined, before: JsonObject, after: JsonObject): boolean {
  return Object.entries(protocol?.options ?? {}).some(
    ([name, { form }]) => form !== 'sections' && !sameData(before[name], after[name]),
  );
}
