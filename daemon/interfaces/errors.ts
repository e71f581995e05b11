import { addressKey } from '../kernel/identity';
import type { Shortfall } from '../reconcile/plan';
import type { Interface } from './interface';
import type { InterfaceError } from './interface-handle';
import type { World } from './world';

const MAX_SHORTFALLS = 20;

/** All that is wrong with an interface: what keeps it down, what its protocol says, and what the kernel refused. */
export function errorsOf(world: World, subject: Interface): InterfaceError[] {
  const { obstacle, wishes } = subject;
  const shortfalls = [...world.reconciler.shortfallsOf(subject.name), ...duplicatesOf(world, subject)];
  const more = shortfalls.splice(MAX_SHORTFALLS);
  if (more[0] !== undefined) shortfalls.push({ code: more[0].code, message: `and ${more.length} more` });
  if (obstacle?.code !== undefined) shortfalls.unshift({ code: obstacle.code, message: obstacle.reason });
  const own = shortfalls.filter(({ message }) => !wishes.errors.some((error) => error.message === message));
  return [...wishes.errors, ...own.map((shortfall) => ({ subsystem: 'interface', ...shortfall }))];
}

function duplicatesOf({ kernel }: World, { presence }: Interface): Shortfall[] {
  return (presence?.lastWanted.addresses ?? [])
    .filter((address) => kernel.mirror.address(address.link.index, addressKey(address))?.duplicate === true)
    .map(({ address, link }) => ({
      code: 'DUPLICATE_ADDRESS',
      message: `another machine on ${link.name} has ${address} too, so the kernel does not use it`,
    }));
}
