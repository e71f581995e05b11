import type { Address, Family } from './ip';
import type { JsonObject } from './json';
import type { OptionDeclarations, OptionValues } from './options';
import type { Report } from './report';

/** An entry of `errors` in an interface's status. */
export interface ProtocolError {
  /** For programs: `AUTH_FAILED`. */
  readonly code: string;
  /** For people: what happened, and what to do about it. */
  readonly message: string;
  readonly data?: readonly string[];
}

/** A program for the daemon to supervise. No shell reads any part of it. */
export interface Command {
  readonly argv: readonly string[];
  /** Added to the daemon's own environment, and to `NETIFD_LIB` and `NETIFD_RUN_DIR` for the shell library. */
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
}

/** Something that must be reachable through another interface. Give `host`, `interface` or both. */
export interface Dependency {
  /** `0.0.0.0` and `::` stand for a default route. */
  readonly host?: Address;
  readonly interface?: string;
  /** Do not pin a route to `host` on the interface that reaches it; or only while another has a route there too. */
  readonly noHostRoute?: boolean | 'unless-contested';
  /** Carry on while it is not reachable. */
  readonly optional?: boolean;
}

/** The interface that meets a {@link Dependency}. */
export interface Underlay {
  readonly interface: string;
  readonly device: string;
  /** Its first address in each family. */
  readonly addresses: Readonly<Partial<Record<Family, Address>>>;
}

/** What a protocol may do to its interface at any time, also while it is down. */
export interface InterfaceHandle {
  readonly name: string;
  /** Writes a line to the log, tagged with the interface. The latest lines explain a failure. */
  log(line: string): void;
  /** Logs a warning that something was left out or left undone. `netifd proto test` fails on it. */
  warn(message: string): void;
  /** Shows an error in the status until the interface next comes up. */
  addError(error: ProtocolError): void;
  /** Takes back the errors with this code. */
  clearError(code: string): void;
  /** Once the interface is down, keeps it down until someone runs `ifup`. */
  blockRestart(): void;
  /** An interface that is not available goes down, and starts when it is available again. */
  setAvailable(available: boolean): void;
}

/**
 * One attempt to bring an interface up, from `setup` to the end of `teardown`.
 * Once `signal` has fired, `report`, `linkLost`, `fail`, `dependOn` and `run` do nothing.
 */
export interface Session<Options = JsonObject> extends InterfaceHandle {
  /** The interface's device; a `noDevice` protocol has none. */
  readonly device: string | undefined;
  readonly options: Options;
  /** The section's options that are the daemon's and not the protocol's, such as `mtu` and `metric`. */
  readonly general: JsonObject;
  /** True in the dry run of `netifd plan`: the protocol is to report as usual, and have no other effect. */
  readonly dryRun: boolean;
  /** @deprecated Use `dryRun`. */
  readonly rehearsal: boolean;
  /** Fires when the session is to end, before `teardown`. Each run of a stateless `setup` has its own. */
  readonly signal: AbortSignal;
  /** A folder that only root can read. It outlasts the daemon, and goes with the session. */
  readonly directory: string;
  /** A folder that only root can read, for what must outlast a reboot. It is the interface's for good. */
  readonly stateDirectory: string;
  /** The report that is in force. */
  readonly lastReport: Report | undefined;
  readonly commandRunning: boolean;
  /** The exit status of the command, if it ended by itself; 128 plus the number of a fatal signal. */
  readonly exitStatus: number | undefined;

  /** Says that the interface is up. Each report replaces the one before. */
  report(report: Report): void;
  /** Withdraws the report, if there is one, and says what the protocol now waits for. */
  linkLost(reason: string): void;
  /** Ends the session. The daemon runs `teardown`, and starts another after a pause. */
  fail(reason: string): void;
  /**
   * Finds the interface that reaches a host, and pins a route to the host there.
   * If there is none, the session ends, and another starts when there is one.
   */
  dependOn(dependency: Dependency): Underlay | undefined;
  /**
   * Starts the list of dependencies afresh, as a new run of `setup` does. The earlier ones
   * stay in force until the next `report` or `linkLost`.
   */
  replaceDependencies(): void;
  /** Starts the session's one command, in place of any earlier one. See `onOutput` and `onExit` of {@link Protocol}. */
  run(command: Command): void;
  /** Adds an interface with these options, or changes it, as `add_dynamic` does on the bus. */
  addInterface(name: string, options: JsonObject): void;
  /** Sends a signal to the command. */
  kill(signal: number | `SIG${string}`): void;
  /** What the kernel knows of the reported link beyond its spec, such as a WireGuard peer's last handshake. */
  inspectLink(): Promise<JsonObject | undefined>;
  /** Resolves when the kernel has been brought in line with all that was said so far. */
  applied(): Promise<void>;
}

/** Thrown by `notify` to refuse a message. */
export class NotificationRefused extends Error {
  constructor(
    readonly kind: 'invalid' | 'denied' | 'not-found',
    message: string,
  ) {
    super(message);
  }
}

/** Thrown by `setup`, or another action, to fail the session with a code of its own. */
export class SetupError extends Error implements ProtocolError {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/**
 * A way to configure an interface. It never touches the kernel: it reports what it wants there.
 *
 * A protocol with none of `teardown`, `onOutput` and `onExit` is stateless. When its options or its underlay change, and after a
 * restart of the daemon, `setup` simply runs again while the last report stays in force.
 * Any other protocol is torn down and set up anew when its options change.
 */
export interface Protocol<Declarations extends OptionDeclarations = OptionDeclarations, Options = JsonObject> {
  readonly name: string;
  readonly summary: string;
  readonly options: Declarations;

  /** It needs no `device`, usually because it makes its own. */
  readonly noDevice?: boolean;
  /** It also starts if its section names no `device`. One that is named and missing is `DEVICE_CLAIM_FAILED`. */
  readonly optionalDevice?: boolean;
  /** Device options on the interface, such as `mtu`, are the protocol's business. */
  readonly noDeviceConfig?: boolean;
  /** With `noDevice`: it waits for `setAvailable(true)` before the first `setup`. */
  readonly startsUnavailable?: boolean;
  /** `force_link` is on by default: it does not wait for a carrier. */
  readonly forceLink?: boolean;
  /** Only its latest error is shown, and that one stays while it tries again. */
  readonly lastError?: boolean;
  /** The session fails when the device that it reported loses its carrier. */
  readonly teardownOnL3LinkDown?: boolean;
  /** `setup` may finish with neither a report nor a command; without this, that is a failure. */
  readonly noTask?: boolean;
  /** It acts on router advertisements, so the kernel must not: `accept_ra` is off on its device meanwhile. */
  readonly hearsRouters?: boolean;

  /** The name of the device that it makes for an interface, so that one too long is caught early. */
  deviceName?(interfaceName: string, options?: Partial<Options>): string;
  /**
   * For a protocol whose option `mtu` is that of a device of its own: the MTU that this takes of the
   * interface's device and of those below it. If that is over 1500, the daemon raises those that have less.
   */
  leastDeviceMtu?(options: Partial<Options>): number | undefined;

  setup(session: Session<Options>): void | Promise<void>;
  /**
   * Undoes `setup`, in at most five seconds; `deadline` fires when they are over. The report stays
   * in the kernel meanwhile, so that a client can say goodbye. Then the daemon ends the command.
   */
  teardown?(session: Session<Options>, deadline: AbortSignal): void | Promise<void>;
  /** Takes over a session that an earlier daemon had set up. Its report and its command live on. */
  resume?(session: Session<Options>): void | Promise<void>;
  renew?(session: Session<Options>): void | Promise<void>;
  /** Starts over without going down. Without it, `restart` is `teardown` and `setup`. */
  restart?(session: Session<Options>): void | Promise<void>;
  /**
   * Receives each line of the command's standard output and standard error, until the session ends. Empty lines are
   * left out, and one of more than 1024 bytes comes in pieces. After a restart of the daemon it first gets the lines
   * that were written meanwhile: at least the latest 100.
   */
  onOutput?(session: Session<Options>, line: string): void | Promise<void>;
  /**
   * The command has ended by itself, perhaps while no daemon ran, and `onOutput` has had its last line. `status` is as
   * `session.exitStatus`. The session then fails, unless this runs another command.
   */
  onExit?(session: Session<Options>, status: number): void | Promise<void>;
  /** Further fields for the status of an interface that is up, read when someone asks. Anyone may. */
  status?(session: Session<Options>): JsonObject | Promise<JsonObject>;
  /** Receives the arguments of `notify_proto` on the bus. */
  notify?(message: JsonObject, target: InterfaceHandle, session: Session<Options> | undefined): void;
}

/** Declares a protocol; the types of `session.options` follow from `options`. */
export function defineProtocol<Declarations extends OptionDeclarations>(
  protocol: Protocol<Declarations, OptionValues<Declarations>>,
): Protocol {
  // The daemon reads a section with these very declarations, so the values that it passes do have those types.
  return protocol as unknown as Protocol;
}
