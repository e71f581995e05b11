/** From an interface's section, report and prefix assignments to all that it wants in the kernel. */
import { eui64 } from '../../../protocols/api/ip';
import type { Address } from '../../../protocols/api/ip';
import { sameData } from '../../../protocols/api/json';
import type { Deadline } from '../../../protocols/api/report';
import type { KernelRoute } from '../../kernel/objects';
import type { DesiredObjects } from '../../reconcile/reconciler';
import { assignedAddresses, randomInterfaceId } from '../delegation/assigned-addresses';
import type { AssignedAddress, PrefixAssignment, UpState } from '../snapshot';
import { effectiveConfig, type Sources } from './effective-config';
import { desiredObjects, weightedRoutes } from './objects';

export interface Inputs extends Sources {
  readonly assignments: readonly PrefixAssignment[] | undefined;
  readonly mac: string | undefined;
  /** The device's section says `ipv6 1`. */
  readonly saysIpv6: boolean;
  readonly hostRoutes: readonly KernelRoute[];
}

/** The parts of a desired state that depend on the past. A later daemon gets them too. */
export interface CarriedOver {
  readonly assigned: readonly AssignedAddress[];
  /** For `ip6ifaceid random`. */
  readonly randomId?: Address;
}

export interface DesiredState extends CarriedOver {
  readonly inputs: Inputs;
  readonly up: UpState;
  readonly objects: DesiredObjects;
  /** When the next of its parts runs out. */
  readonly expires: Deadline;
}

/** Returns `previous` itself while that still holds, since an interface can have a hundred thousand routes. */
export function desiredState(
  inputs: Inputs,
  previous: DesiredState | CarriedOver | undefined,
  time: number,
): DesiredState {
  if (previous && 'inputs' in previous && time < previous.expires && sameData(previous.inputs, inputs)) return previous;
  const { effective, expires } = effectiveConfig(inputs, time);
  const { assignments = [], mac, config } = inputs;
  const choice = config.assignment?.interfaceId ?? '::1';
  const fixedId = choice === 'random' ? undefined : choice === 'eui64' ? mac && eui64('::', mac) : choice;
  const randomId = previous?.randomId ?? (fixedId === undefined ? randomInterfaceId() : undefined);
  const assigned = assignedAddresses(assignments, fixedId ?? randomId ?? '', previous?.assigned ?? [], time);
  const objects = desiredObjects(effective, assigned, inputs.saysIpv6);
  const withdrawn = assigned.filter((address) => address.withdrawn === true);
  return {
    inputs,
    assigned,
    randomId,
    up: {
      ...effective,
      since: inputs.upSince,
      assigned,
      addresses: objects.addresses,
      weighted: weightedRoutes(effective),
    },
    objects: { ...objects, routes: inputs.hostRoutes.concat(objects.routes) },
    expires: Math.min(expires, ...withdrawn.map(({ validUntil = Infinity }) => validUntil)),
  };
}
