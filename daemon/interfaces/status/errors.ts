import { addressKey } from '../../kernel/objects';
import type { Mirror } from '../../kernel/mirror';
import type { ApplyError } from '../../reconcile/plan';
import type { InterfaceError, InterfaceSnapshot } from '../snapshot';
import { missingDeviceError } from './missing-device';

const MAX_APPLY_ERRORS = 20;

/** All that is wrong with an interface: what its protocol says, what keeps it down, and what the kernel refused. */
export function collectErrors(iface: InterfaceSnapshot, applyErrors: readonly ApplyError[]): InterfaceError[] {
  const { blocker, session, errors } = iface;
  const own: (ApplyError & { subsystem?: string })[] = [...applyErrors];
  const more = own.splice(MAX_APPLY_ERRORS);
  if (more[0] !== undefined) own.push({ code: more[0].code, message: `and ${more.length} more` });
  // The errors of a session that still runs are not past, so they stay apart.
  const missing = session !== undefined && errors.length > 0 ? undefined : missingDeviceError(iface, errors);
  if (missing === undefined && blocker?.code !== undefined) {
    own.unshift({ code: blocker.code, message: blocker.reason, subsystem: blocker.subsystem });
  }
  const reported = missing ? [missing] : errors;
  const further = own.filter(({ message }) => !reported.some((error) => error.message === message));
  return [...reported, ...further.map(({ subsystem = 'interface', ...error }) => ({ subsystem, ...error }))];
}

export function duplicateAddresses(mirror: Mirror, { up }: InterfaceSnapshot): ApplyError[] {
  return (up?.addresses ?? [])
    .filter((address) => mirror.address(address.link.index, addressKey(address))?.duplicate === true)
    .map(({ address, link }) => ({
      code: 'DUPLICATE_ADDRESS',
      message: `another machine on ${link.name} has ${address} too, so the kernel does not use it`,
    }));
}
