import type { InterfaceHandle, ProtocolError } from '../../../protocols/api/contract';
import type { JsonObject } from '../../../protocols/api/json';

const MAX_ERRORS = 16;
const DAEMON_CODES = ['SETUP_FAILED', 'DEVICE_CLAIM_FAILED'];

export interface InterfaceError extends ProtocolError {
  readonly subsystem: string;
}

/** What people and programs have said about an interface while the daemon ran. */
export interface Wishes {
  /** The section's `auto` when `autostart` was last taken from it. */
  readonly auto: boolean;
  readonly autostart: boolean;
  /** Its protocol has asked not to be started again. */
  readonly blocked?: boolean;
  /** Absent until its protocol says. */
  readonly available?: boolean;
  /** The arguments of `add_dynamic`. */
  readonly dynamic?: JsonObject;
  /** From `set_data`. */
  readonly data?: JsonObject;
  /** From `add_device`, for an interface whose section names none. */
  readonly device?: string;
  readonly errors: readonly InterfaceError[];
}

export interface HandleOwner {
  readonly name: string;
  readonly wishes: Wishes;
  wish(change: Partial<Wishes>): void;
}

/** What a protocol may do to an interface. */
export function handleFor(
  owner: HandleOwner,
  protocol: () => { readonly name: string; readonly lastError?: boolean },
  log: (line: string, isError: boolean) => void,
): InterfaceHandle {
  const without = (code: string): InterfaceError[] => owner.wishes.errors.filter((error) => error.code !== code);
  return {
    name: owner.name,
    log: (line) => log(line, false),
    addError({ code, message, data }) {
      const { name: subsystem, lastError } = protocol();
      const earlier =
        lastError === true ? [] : owner.wishes.errors.filter((e) => e.code !== code || e.message !== message);
      if (!owner.wishes.errors.some((error) => error.code === code && error.message === message)) log(message, true);
      const error = { subsystem: DAEMON_CODES.includes(code) ? 'interface' : subsystem, code, message, data };
      owner.wish({ errors: [...earlier, error].slice(-MAX_ERRORS) });
    },
    clearError: (code) => owner.wish({ errors: without(code) }),
    blockRestart: () => owner.wish({ blocked: true }),
    setAvailable: (available) => owner.wish({ available }),
  };
}
