import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { makeSessionFolder, removeSessionFolder } from '../../../proto-shell/session-folder';
import type {
  Command,
  Dependency,
  InterfaceHandle,
  Protocol,
  Session,
  Underlay,
} from '../../../protocols/api/contract';
import type { ProtocolError } from '../../../protocols/api/contract';
import { messageOf } from '../../../protocols/api/errors';
import { privateFolder } from '../../../protocols/api/files';
import { sameData, type JsonObject } from '../../../protocols/api/json';
import { now, type Report } from '../../../protocols/api/report';
import { LIBRARY_DIRECTORY } from '../../paths';
import type { Platform } from '../platform';
import type { SessionSummary } from '../snapshot';
import { describeDependency } from './blockers';
import { checkReport, withOwnNames } from './report-check';
import { SessionCommand } from './session-command';
import { isStateless, type Ending, type ResolvedDependency, type SessionState } from './state';

const TEARDOWN_LIMIT_MS = 5000;
/** After the limit, the time for a teardown to notice it. */
const TEARDOWN_GRACE_MS = 1000;

export interface SessionHost extends InterfaceHandle {
  readonly platform: Platform;
  findUnderlay(dependency: Dependency): Underlay | undefined;
  addInterface(name: string, options: JsonObject): void;
  /** Resolves when the kernel is in line. */
  settled(): Promise<void>;
  /** The protocol has a report where it had none, so its errors are past. */
  onRecovered(): void;
  onChange(): void;
}

/** The hosts that a session sends to, and the interfaces that it does so through. */
interface Reach {
  readonly peers: SessionSummary['peers'];
  readonly interfaces: readonly string[];
}

/** The daemon's side of one attempt to bring an interface up. */
export class ProtocolSession implements Session {
  private attempt = new AbortController();
  private hasBeenSetUp = false;
  private usedDirectory = false;
  private index: { readonly of: readonly ResolvedDependency[]; readonly places: Map<string, number> } | undefined;
  private cachedReach: (Reach & { readonly of: readonly ResolvedDependency[] }) | undefined;
  private readonly command = new SessionCommand({
    log: (line) => this.log(line),
    onLine: (line) => {
      if (!this.signal.aborted) this.invoke('onOutput', () => this.protocol?.onOutput?.(this, line));
    },
    onExit: (name, exitStatus) => this.onCommandExit(name, exitStatus),
  });

  /** A session whose protocol is gone can only be ended. */
  constructor(
    public protocol: Protocol | undefined,
    public state: SessionState,
    private readonly host: SessionHost,
  ) {}

  /** Cached, since a tunnel can have thousands of peers. */
  get reach(): Reach {
    const { dependencies } = this.state;
    if (this.cachedReach?.of !== dependencies) {
      const hosts = dependencies.flatMap(({ dependency }) => dependency.host ?? []);
      const interfaces = [...new Set(dependencies.flatMap(({ underlay }) => underlay?.interface ?? []))];
      this.cachedReach = { of: dependencies, peers: Object.fromEntries(hosts.map((host) => [host, true])), interfaces };
    }
    return this.cachedReach;
  }

  /** Runs `setup`: at the start, and for a stateless protocol whenever its inputs have changed. */
  setUp(inputs: Partial<SessionState> = {}, protocol = this.protocol): void {
    this.protocol = protocol;
    if (this.hasBeenSetUp) {
      this.attempt.abort();
      this.attempt = new AbortController();
    }
    this.hasBeenSetUp = true;
    const { signal } = this;
    this.replaceDependencies();
    this.update({ ...inputs, phase: 'setup' });
    this.call('setup', () => {
      if (signal.aborted) return;
      this.update({ phase: 'running', dependencies: this.freshDependencies() });
      const { report, waitingFor } = this.state;
      const saidNothing = report === undefined && waitingFor === undefined && !this.commandRunning;
      if (saidNothing && this.protocol?.noTask !== true && !this.dryRun) {
        this.fail(`the setup of ${this.state.proto} ended without a report or a command`);
      }
    });
  }

  /** Carries on where an earlier daemon stopped. */
  takeOver(onlyToEnd: boolean): void {
    if (!this.dryRun) {
      this.usedDirectory = true;
      this.command.adopt(this.directoryPath);
    }
    const { phase, report } = this.state;
    if (phase === 'teardown') this.end({ reason: 'the daemon stopped during the teardown', manner: 'abrupt' });
    else if (onlyToEnd) this.end({ reason: 'it was removed', manner: 'abrupt' });
    else if (isStateless(this.protocol)) this.setUp();
    else if (phase === 'setup' && report === undefined && !this.commandRunning && !this.dryRun) {
      this.end({ reason: 'the daemon stopped during the setup', manner: 'abrupt' });
    } else if (report === undefined && this.host.platform.stateLost) {
      // Its command would not say the same thing twice.
      this.end({ reason: 'its report may have been lost with the state', manner: 'abrupt' });
    } else {
      this.update({ phase: 'running' });
      this.call('resume');
    }
  }

  request(action: 'renew' | 'restart'): void {
    if (action === 'restart' && this.protocol?.restart === undefined) {
      this.end({ reason: 'it is being restarted', manner: 'orderly' });
    } else if (this.state.ending === undefined) this.call(action);
  }

  end(ending: Ending): void {
    if (this.state.ending !== undefined) return;
    this.update({ ending, phase: 'teardown', report: ending.manner === 'orderly' ? this.state.report : undefined });
    this.attempt.abort();
    if (this.dryRun || (isStateless(this.protocol) && !this.commandRunning)) this.finish();
    else void this.tearDown();
  }

  /** Lets go of the session, which lives on for the next daemon. */
  detach(): void {
    this.command.detach();
    if (isStateless(this.protocol)) this.attempt.abort();
  }

  update(change: Partial<SessionState>): void {
    this.state = { ...this.state, ...change };
    this.host.onChange();
  }

  // What follows is the protocol's side; the contract describes it.

  get name(): string {
    return this.host.name;
  }

  get device(): string | undefined {
    return this.state.device?.name;
  }

  get options(): JsonObject {
    return this.state.options;
  }

  get general(): JsonObject {
    return this.state.general;
  }

  get rehearsal(): boolean {
    return this.dryRun;
  }

  get dryRun(): boolean {
    return this.host.platform.dryRun;
  }

  get signal(): AbortSignal {
    return this.attempt.signal;
  }

  get directory(): string {
    this.usedDirectory = true;
    return makeSessionFolder(this.directoryPath);
  }

  get stateDirectory(): string {
    return privateFolder(join(this.host.platform.folders.state, this.name));
  }

  get lastReport(): Report | undefined {
    return this.state.report;
  }

  get commandRunning(): boolean {
    return this.command.running;
  }

  get exitStatus(): number | undefined {
    return this.state.exitStatus;
  }

  // Arrow functions, so that a handler can pass them on.
  readonly log = (line: string): void => this.host.log(line);
  readonly warn = (message: string): void => this.host.warn(message);
  readonly addError = (error: ProtocolError): void => this.host.addError(error);
  readonly clearError = (code: string): void => this.host.clearError(code);
  readonly blockRestart = (): void => this.host.blockRestart();
  readonly setAvailable = (available: boolean): void => this.host.setAvailable(available);

  report(given: Report): void {
    if (this.signal.aborted) return;
    const { log, kernel } = this.host.platform;
    const checked = withOwnNames(checkReport(given, this.warn), kernel.mirror);
    // A link's spec may hold keys.
    const link = checked.link && { kind: checked.link.kind };
    if (log.wants('trace'))
      log('trace', 'report', { interface: this.name, report: { ...checked, link, port: checked.port?.device } });
    if (this.state.report === undefined) this.host.onRecovered();
    const report = sameData(checked, this.state.report) ? this.state.report : checked;
    const leasedAt = checked.data?.leasetime === undefined ? undefined : now();
    this.update({ report, leasedAt, waitingFor: undefined, dependencies: this.freshDependencies() });
  }

  linkLost(waitingFor: string): void {
    if (!this.signal.aborted) this.update({ report: undefined, waitingFor, dependencies: this.freshDependencies() });
  }

  fail(reason: string): void {
    this.end({ reason, manner: 'failure' });
  }

  dependOn(dependency: Dependency): Underlay | undefined {
    if (this.signal.aborted) return undefined;
    const underlay = this.host.findUnderlay(dependency);
    const { dependencies } = this.state;
    // A search through all would take seconds for a tunnel with thousands of peers.
    const places =
      this.index?.of === dependencies
        ? this.index.places
        : new Map(dependencies.map((each, place) => [keyOf(each.dependency), place]));
    const place = places.get(keyOf(dependency)) ?? dependencies.length;
    const updated = dependencies.slice();
    updated[place] = { dependency, underlay };
    this.index = { of: updated, places: places.set(keyOf(dependency), place) };
    this.update({ dependencies: updated });
    if (underlay === undefined && dependency.optional !== true) {
      this.end({ reason: describeDependency(dependency), manner: 'abrupt', unmet: dependency });
    }
    return underlay;
  }

  replaceDependencies(): void {
    if (!this.signal.aborted)
      this.update({ dependencies: this.state.dependencies.map((each) => ({ ...each, stale: true })) });
  }

  run(command: Command): void {
    if (this.signal.aborted || this.dryRun) return;
    const library = { NETIFD_LIB: LIBRARY_DIRECTORY, NETIFD_RUN_DIR: dirname(this.host.platform.folders.sessions) };
    this.command.start(this.directory, { ...command, env: { ...library, ...command.env } });
  }

  addInterface(name: string, options: JsonObject): void {
    if (!/^\w[\w.-]{0,127}$/.test(name)) throw new TypeError(`'${name}' is not the name of an interface`);
    if (!this.signal.aborted) this.host.addInterface(name, { ...options, name });
  }

  kill(signal: number | NodeJS.Signals): void {
    this.command.signal(signal);
  }

  async inspectLink(): Promise<JsonObject | undefined> {
    const { kernel } = this.host.platform;
    const link = kernel.mirror.link(this.state.report?.device ?? this.device ?? '');
    return link && kernel.inspect(link);
  }

  applied(): Promise<void> {
    return this.host.settled();
  }

  private get directoryPath(): string {
    return join(this.host.platform.folders.sessions, this.name);
  }

  private freshDependencies(): readonly ResolvedDependency[] {
    return this.state.dependencies.filter(({ stale }) => stale !== true);
  }

  private onCommandExit(name: string, exitStatus: number): void {
    this.update({ exitStatus });
    if (this.signal.aborted) return;
    const conclude = (): void => {
      if (this.commandRunning) this.update({ exitStatus: undefined });
      else this.fail(`${name} exited with status ${exitStatus}`);
    };
    this.invoke('onExit', () => this.protocol?.onExit?.(this, exitStatus), conclude);
  }

  private call(method: 'setup' | 'resume' | 'renew' | 'restart', done?: () => void): void {
    this.invoke(method, () => this.protocol?.[method]?.(this), done);
  }

  /** Runs an action of the protocol. One that is synchronous takes effect at once, so that a reload leaves no gap. */
  private invoke(method: keyof Protocol, action: () => void | Promise<void>, done?: () => void): void {
    const { signal } = this;
    const failed = (error: unknown): void => {
      if (signal.aborted) return;
      const message = messageOf(error);
      const hasCode = isSetupError(error);
      this.addError({ code: hasCode ? error.code : 'SETUP_FAILED', message });
      this.fail(hasCode ? message : `the ${method} of ${this.state.proto} failed: ${message}`);
    };
    try {
      const result = this.dryRun && !isStateless(this.protocol) ? undefined : action();
      if (result instanceof Promise) result.then(done).catch(failed);
      else done?.();
    } catch (error) {
      failed(error);
    }
  }

  private async tearDown(): Promise<void> {
    const deadline = AbortSignal.timeout(TEARDOWN_LIMIT_MS);
    const giveUp = AbortSignal.timeout(TEARDOWN_LIMIT_MS + TEARDOWN_GRACE_MS);
    try {
      // Not from within the protocol's own call that ended the session.
      await Promise.resolve();
      await Promise.race([this.protocol?.teardown?.(this, deadline), once(giveUp, 'abort')]);
    } catch (error) {
      this.warn(`the teardown of ${this.state.proto} failed: ${messageOf(error)}`);
    }
    await this.command.stop(deadline);
    this.finish();
  }

  private finish(): void {
    try {
      if (this.usedDirectory) removeSessionFolder(this.directoryPath);
    } catch (error) {
      this.log(`cannot clear ${this.directoryPath}: ${messageOf(error)}`);
    }
    this.update({ phase: 'over' });
  }
}

function keyOf({ host, interface: name, noHostRoute, optional }: Dependency): string {
  return [host, name, noHostRoute, optional].join(' ');
}

/** By shape, since a handler may have its own copy of the class. System errors have codes too, and a `syscall`. */
function isSetupError(error: unknown): error is ProtocolError {
  if (!(error instanceof Error) || !('code' in error) || 'syscall' in error) return false;
  return typeof error.code === 'string' && !error.code.startsWith('ERR_');
}
