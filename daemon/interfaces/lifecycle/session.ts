import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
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
import type { Report } from '../../../protocols/api/report';
import type { LinkReference } from '../../kernel/objects';
import { LIBRARY_DIRECTORY } from '../../paths';
import { checkReport } from './report-check';
import { SessionCommand } from './session-command';
import type { World } from '../world';

const TEARDOWN_LIMIT_MS = 5000;
/** After the limit, the time for a teardown to notice it. */
const TEARDOWN_GRACE_MS = 1000;

export interface Reliance {
  readonly dependency: Dependency;
  /** What the protocol was told. */
  readonly underlay?: Underlay;
  /** An earlier run of `setup` asked for it, and the present one has not yet. */
  readonly stale?: boolean;
}

/** The hosts that a session sends to, and the interfaces that it does so through. */
export interface Needs {
  readonly hosts: ReadonlySet<string>;
  readonly interfaces: ReadonlySet<string>;
}

/** All of a session that a later daemon needs. */
export interface SessionRecord {
  readonly proto: string;
  readonly options: JsonObject;
  readonly general: JsonObject;
  readonly device?: LinkReference;
  readonly phase: 'setup' | 'running' | 'teardown';
  readonly report?: Report;
  /** What the protocol says that it waits for. */
  readonly waitingFor?: string;
  readonly reliances: readonly Reliance[];
  readonly exitStatus?: number;
}

export interface Ending {
  readonly reason: string;
  /** `orderly`: the report stays in the kernel until the teardown is over. `failure`: a pause follows. */
  readonly manner: 'orderly' | 'abrupt' | 'failure';
  /** The session cannot start again until this is met. */
  readonly unmet?: Dependency;
}

export interface SessionHost extends InterfaceHandle {
  readonly world: World;
  findUnderlay(dependency: Dependency): Underlay | undefined;
  /** The protocol has a result where it had none, so its errors are past. */
  recovered(): void;
  /** Something about the session is different. */
  changed(): void;
}

/** The daemon's side of one attempt to bring an interface up. */
export class ProtocolSession implements Session {
  ending: Ending | undefined;
  /** The teardown is done. */
  over = false;
  private attempt = new AbortController();
  private hasBeenSetUp = false;
  private usedDirectory = false;
  private index: { readonly of: readonly Reliance[]; readonly places: Map<string, number> } | undefined;
  private summary: (Needs & { readonly of: readonly Reliance[] }) | undefined;
  private readonly command = new SessionCommand(
    (line) => this.log(line),
    (name, exitStatus) => {
      this.update({ exitStatus });
      this.fail(`${name} exited with status ${exitStatus}`);
    },
  );

  /** Without a protocol, it can only be ended. */
  constructor(
    public protocol: Protocol | undefined,
    public record: SessionRecord,
    private readonly host: SessionHost,
  ) {}

  get isStateless(): boolean {
    return this.protocol?.teardown === undefined;
  }

  /** Kept, since a tunnel can have thousands of peers and every search for a path asks. */
  get needs(): Needs {
    const { reliances } = this.record;
    if (this.summary?.of !== reliances) {
      const hosts = new Set(reliances.flatMap(({ dependency }) => dependency.host ?? []));
      const interfaces = new Set(reliances.flatMap(({ underlay }) => underlay?.interface ?? []));
      this.summary = { of: reliances, hosts, interfaces };
    }
    return this.summary;
  }

  /** Runs `setup`: at the start, and for a stateless protocol whenever its inputs have changed. */
  setUp(inputs: Partial<SessionRecord> = {}): void {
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
      this.update({ phase: 'running', reliances: this.freshReliances() });
      const { report, waitingFor } = this.record;
      const saidNothing = report === undefined && waitingFor === undefined && !this.commandRunning;
      if (saidNothing && this.protocol?.noTask !== true && !this.rehearsal) {
        this.fail(`the setup of ${this.record.proto} ended without a report or a command`);
      }
    });
  }

  /** Carries on where an earlier daemon stopped. */
  takeOver(onlyToEnd: boolean): void {
    if (!this.rehearsal) {
      this.usedDirectory = true;
      this.command.adopt(this.directoryPath);
    }
    const { phase, report } = this.record;
    if (phase === 'teardown') this.end({ reason: 'the daemon stopped during the teardown', manner: 'abrupt' });
    else if (onlyToEnd) this.end({ reason: 'it was removed', manner: 'abrupt' });
    else if (this.isStateless) this.setUp();
    else if (phase === 'setup' && report === undefined && !this.commandRunning && !this.rehearsal) {
      this.end({ reason: 'the daemon stopped during the setup', manner: 'abrupt' });
    } else if (report === undefined && this.host.world.adopts) {
      // Its command would not say the same thing twice.
      this.end({ reason: 'its report may have been lost with the state', manner: 'abrupt' });
    } else {
      this.update({ phase: 'running' });
      this.call('resume');
    }
  }

  request(action: 'renew' | 'restart'): void {
    if (this.ending === undefined) this.call(action);
  }

  end(ending: Ending): void {
    if (this.ending !== undefined) return;
    this.ending = ending;
    this.update({ phase: 'teardown', report: ending.manner === 'orderly' ? this.record.report : undefined });
    this.attempt.abort();
    if (this.rehearsal || (this.isStateless && !this.commandRunning)) this.finish();
    else void this.tearDown();
  }

  /** The daemon stops, and leaves all as it is. */
  detach(): void {
    this.command.detach();
    if (this.isStateless) this.attempt.abort();
  }

  update(change: Partial<SessionRecord>): void {
    this.record = { ...this.record, ...change };
    this.host.changed();
  }

  // What follows is the protocol's side; the contract describes it.

  get name(): string {
    return this.host.name;
  }

  get device(): string | undefined {
    return this.record.device?.name;
  }

  get options(): JsonObject {
    return this.record.options;
  }

  get general(): JsonObject {
    return this.record.general;
  }

  get rehearsal(): boolean {
    return this.host.world.rehearsal;
  }

  get signal(): AbortSignal {
    return this.attempt.signal;
  }

  get directory(): string {
    this.usedDirectory = true;
    return privateFolder(this.directoryPath);
  }

  get stateDirectory(): string {
    return privateFolder(join(this.host.world.folders.state, this.name));
  }

  get lastReport(): Report | undefined {
    return this.record.report;
  }

  get commandRunning(): boolean {
    return this.command.running;
  }

  get exitStatus(): number | undefined {
    return this.record.exitStatus;
  }

  // Arrow functions, so that a handler can pass them on.
  readonly log = (line: string): void => this.host.log(line);
  readonly addError = (error: ProtocolError): void => this.host.addError(error);
  readonly clearError = (code: string): void => this.host.clearError(code);
  readonly blockRestart = (): void => this.host.blockRestart();
  readonly setAvailable = (available: boolean): void => this.host.setAvailable(available);

  report(given: Report): void {
    if (this.signal.aborted) return;
    const checked = checkReport(given);
    const { log } = this.host.world;
    // A link's spec may hold keys.
    const link = checked.link && { kind: checked.link.kind };
    if (log.wants('trace'))
      log('trace', 'report', { interface: this.name, report: { ...checked, link, port: checked.port?.device } });
    if (this.record.report === undefined) this.host.recovered();
    const report = sameData(checked, this.record.report) ? this.record.report : checked;
    this.update({ report, waitingFor: undefined, reliances: this.freshReliances() });
  }

  linkLost(waitingFor: string): void {
    if (!this.signal.aborted) this.update({ report: undefined, waitingFor, reliances: this.freshReliances() });
  }

  fail(reason: string): void {
    this.end({ reason, manner: 'failure' });
  }

  dependOn(dependency: Dependency): Underlay | undefined {
    if (this.signal.aborted) return undefined;
    const underlay = this.host.findUnderlay(dependency);
    const { reliances } = this.record;
    // A search through all would take seconds for a tunnel with thousands of peers.
    const places =
      this.index?.of === reliances
        ? this.index.places
        : new Map(reliances.map((each, place) => [keyOf(each.dependency), place]));
    const place = places.get(keyOf(dependency)) ?? reliances.length;
    const updated = reliances.slice();
    updated[place] = { dependency, underlay };
    this.index = { of: updated, places: places.set(keyOf(dependency), place) };
    this.update({ reliances: updated });
    if (underlay === undefined && dependency.optional !== true) this.endForLackOf(dependency);
    return underlay;
  }

  replaceDependencies(): void {
    if (!this.signal.aborted)
      this.update({ reliances: this.record.reliances.map((each) => ({ ...each, stale: true })) });
  }

  endForLackOf(unmet: Dependency): void {
    this.end({ reason: describeDependency(unmet), manner: 'abrupt', unmet });
  }

  run(command: Command): void {
    if (this.signal.aborted || this.rehearsal) return;
    const library = { NETIFD_LIB: LIBRARY_DIRECTORY, NETIFD_RUN_DIR: dirname(this.host.world.folders.sessions) };
    this.command.start(this.directory, { ...command, env: { ...library, ...command.env } });
  }

  addInterface(name: string, options: JsonObject): void {
    if (!/^\w[\w.-]{0,127}$/.test(name)) throw new TypeError(`'${name}' is not the name of an interface`);
    if (!this.signal.aborted) this.host.world.addDynamic(name, { ...options, name });
  }

  kill(signal: number | NodeJS.Signals): void {
    this.command.signal(signal);
  }

  async inspectLink(): Promise<JsonObject | undefined> {
    const { kernel } = this.host.world;
    const link = kernel.mirror.link(this.record.report?.device ?? this.device ?? '');
    return link && kernel.inspect(link);
  }

  applied(): Promise<void> {
    return this.host.world.settled();
  }

  private get directoryPath(): string {
    return join(this.host.world.folders.sessions, this.name);
  }

  private freshReliances(): readonly Reliance[] {
    return this.record.reliances.filter(({ stale }) => stale !== true);
  }

  /** A protocol that answers at once is heard at once, so that a reload leaves no gap between old and new. */
  private call(method: 'setup' | 'resume' | 'renew' | 'restart', done?: () => void): void {
    const { signal } = this;
    const failed = (error: unknown): void => {
      if (signal.aborted) return;
      const message = messageOf(error);
      const hasCode = isSetupError(error);
      this.addError({ code: hasCode ? error.code : 'SETUP_FAILED', message });
      this.fail(hasCode ? message : `the ${method} of ${this.record.proto} failed: ${message}`);
    };
    try {
      const result = this.rehearsal && !this.isStateless ? undefined : this.protocol?.[method]?.(this);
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
      this.log(`the teardown of ${this.record.proto} failed: ${messageOf(error)}`);
    }
    await this.command.stop(deadline);
    this.finish();
  }

  private finish(): void {
    try {
      if (this.usedDirectory) rmSync(this.directoryPath, { recursive: true, force: true });
    } catch (error) {
      this.log(`cannot clear ${this.directoryPath}: ${messageOf(error)}`);
    }
    this.over = true;
    this.host.changed();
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

export function describeDependency({ host, interface: name }: Dependency): string {
  if (host === undefined) return `waiting for ${name ?? 'another interface'}`;
  const route =
    host === '0.0.0.0' || host === '::' ? `an IPv${host === '::' ? 6 : 4} default route` : `a route to ${host}`;
  return `waiting for ${route}${name === undefined ? '' : ` through ${name}`}`;
}
