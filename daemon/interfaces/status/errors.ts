import { addressKey } from '../../kernel/identity';
import type { ApplyError } from '../../reconcile/plan';
import type { Interface } from '../lifecycle/interface';
import type { InterfaceError } from '../lifecycle/interface-handle';
import type { World } from '../world';

const MAX_SHORTFALLS = 20;

/** All that is wrong with an interface: what keeps it down, what its protocol says, and what the kernel refused. */
export function errorsOf(world: World, iface: Interface): InterfaceError[] {
  const { obstacle, wishes } = iface;
  const shortfalls: (ApplyError & { subsystem?: string })[] = [
    ...world.reconciler.errorsOf(iface.name),
    ...duplicatesOf(world, iface),
  ];
  const more = shortfalls.splice(MAX_SHORTFALLS);
  if (more[0] !== undefined) shortfalls.push({ code: more[0].code, message: `and ${more.length} more` });
  const lack = lackOfDevice(iface);
  if (lack === undefined && obstacle?.code !== undefined) {
    shortfalls.unshift({ code: obstacle.code, message: obstacle.reason, subsystem: obstacle.subsystem });
  }
  const said = lack ? [lack] : wishes.errors;
  const own = shortfalls.filter(({ message }) => !said.some((error) => error.message === message));
  return [...said, ...own.map(({ subsystem = 'interface', ...shortfall }) => ({ subsystem, ...shortfall }))];
}

/** As in netifd, `NO_DEVICE` outlasts `ifdown`, although the device may come meanwhile. */
export function errorsAfterDown(iface: Interface): readonly InterfaceError[] {
  const lack = lackOfDevice(iface);
  return lack ? [{ ...lack, message: `before it was taken down: ${lack.message}` }] : iface.wishes.errors;
}

/** As in netifd, `NO_DEVICE` takes the place of the protocol's errors. Their messages become part of its own. */
function lackOfDevice({ obstacle, session, wishes }: Interface): InterfaceError | undefined {
  // The errors of a session that still runs are not past.
  if (obstacle?.code !== 'NO_DEVICE' || (session !== undefined && wishes.errors.length > 0)) return undefined;
  const earlier = wishes.errors.filter((error) => !isLack(error)).map(({ message }) => message);
  return {
    subsystem: 'interface',
    code: obstacle.code,
    message: [...new Set([obstacle.reason, ...earlier])].join('; '),
  };
}

function isLack({ subsystem, code }: InterfaceError): boolean {
  return subsystem === 'interface' && code === 'NO_DEVICE';
}

export function duplicatesOf({ kernel }: World, { presence }: Interface): ApplyError[] {
  return (presence?.lastWanted.addresses ?? [])
    .filter((address) => kernel.mirror.address(address.link.index, addressKey(address))?.duplicate === true)
    .map(({ address, link }) => ({
      code: 'DUPLICATE_ADDRESS',
      message: `another machine on ${link.name} has ${address} too, so the kernel does not use it`,
    }));
}
