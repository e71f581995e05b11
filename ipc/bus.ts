/** What a service offers on a bus, apart from how the bus carries it. */

export type BusValue = null | boolean | number | bigint | string | readonly BusValue[] | BusTable;

/** A member that is `undefined` is not sent. */
export interface BusTable {
  readonly [key: string]: BusValue | undefined;
}

/** The path of an interface's object, up to its name. */
export const INTERFACE_PREFIX = 'network.interface.';

/** ubus's result codes, which are also the exit codes of `ubus`. */
export const Status = {
  ok: 0,
  invalidCommand: 1,
  invalidArgument: 2,
  methodNotFound: 3,
  notFound: 4,
  noData: 5,
  permissionDenied: 6,
  timeout: 7,
  notSupported: 8,
  unknownError: 9,
  connectionFailed: 10,
  noMemory: 11,
  parseError: 12,
  systemError: 13,
} as const;

const IS_BUS_ERROR = Symbol.for('netifd.BusError');

/** A call that failed. The message says why; clients that are not ours see only the status. */
export class BusError extends Error {
  /** Each bundle has a copy of this class, and the errors of all must count. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && IS_BUS_ERROR in value;
  }

  readonly [IS_BUS_ERROR] = true;

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export type ArgumentType = 'string' | 'boolean' | 'integer' | 'array' | 'table';

export interface Method {
  /** What `ubus -v list` shows. The method checks its arguments itself. */
  readonly arguments?: Readonly<Record<string, ArgumentType>>;
  /** Anyone may call it. All other methods are for root. */
  readonly readOnly?: boolean;
  /** Returns the reply, if there is one, or throws a {@link BusError}. One that waits should end when `abandoned` fires. */
  call(args: BusTable, abandoned?: AbortSignal): BusTable | undefined | Promise<BusTable | undefined>;
}

export type Methods = Readonly<Record<string, Method>>;

export interface PublishedObject {
  /** Tells the object's subscribers. `message` is called only if there are any. */
  notify(type: string, message: () => BusTable): void;
  withdraw(): void;
}

export interface Bus {
  publish(path: string, methods: Methods): PublishedObject;
  sendEvent(type: string, data: BusTable): void;
  /** Calls one of the service's own objects, as root. */
  call(path: string, method: string, args: BusTable, abandoned?: AbortSignal): Promise<BusTable | undefined>;
  /**
   * Calls any object on the bus as root. Arguments and replies stay encoded, so that they pass unchanged. Another
   * program may reply any number of times, and then still fail. A timeout of 0 waits for ever.
   */
  invoke(
    path: string,
    method: string,
    data: Buffer,
    onReply: (reply: Buffer) => void,
    timeoutMs: number,
  ): Promise<void>;
  /** The paths of the objects that match a pattern such as `network.*`; all of them without one. */
  list(pattern?: string): Promise<string[]>;
  close(): Promise<void>;
}

export type Log = (level: 'info' | 'warn' | 'error', message: string) => void;
