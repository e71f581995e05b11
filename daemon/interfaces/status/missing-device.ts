import type { InterfaceError, Status } from '../snapshot';

/** As in netifd, `NO_DEVICE` takes the place of the protocol's errors. Their messages become part of its own. */
export function missingDeviceError({ blocker }: Status, errors: readonly InterfaceError[]): InterfaceError | undefined {
  if (blocker?.code !== 'NO_DEVICE') return undefined;
  const earlier = errors.filter(({ subsystem, code }) => subsystem !== 'interface' || code !== blocker.code);
  const messages = new Set([blocker.reason, ...earlier.map(({ message }) => message)]);
  return { subsystem: 'interface', code: blocker.code, message: [...messages].join('; ') };
}
