import { join } from 'node:path';
import { checkConfig } from '../config/checks';
import type { Problem } from '../config/model';
import { inFileOrder } from '../config/problems';
import type { Network } from '../interfaces/network';
import type { ProtocolRegistry } from '../protocol-registry';
import type { ManagedReadings } from '../services/managed-file';
import type { ManagedServices } from '../services/managed-services';
import { checkOnMachine, planManagedFiles, predictManagedFiles } from '../services/readings';
import type { ForeignSnapshot } from './foreign-snapshot';
import { isError, listProblems, Refused, type Candidate, type Draft } from './candidate';
import { FILE_NAME, type FileSet } from './config-files';
import type { Adoption, Configuration, Origin } from './configuration';
import { dryRun, type DryRun } from './dry-run';
import { summarizeFiles } from './edits';
import { ConfigHistory } from './history';
import { newMisspellings, refusalOf } from './misspellings';
import { Recording, type Account, type Planner } from './recording';
import { Revisions } from './revisions';

/** How long a reload waits, to tell how the protocols that it started have fared. */
const WAIT_SECONDS = 10;
const MAX_EDITS = 100;

/** An {@link Account}, and what was edited in the files. */
export type Result = Account & { readonly edits: readonly string[] };

function resultOf(
  account: Account,
  before: FileSet,
  { files, reading, managed }: Candidate,
  advice: readonly Problem[],
): Result {
  const own = inFileOrder([...reading.problems, ...checkConfig(reading)]);
  const warnings = listProblems([...own, ...[...managed.values()].flatMap(({ problems }) => problems), ...advice]);
  const edits = summarizeFiles(before, files, MAX_EDITS);
  return { edits, ...account, warnings: [...warnings, ...account.warnings] };
}

function outcome(ok: boolean): Operator['lastReload'] {
  return { ok, time: Math.floor(Date.now() / 1000) };
}

/** Reloads, trials, plans and reverts. Each throws {@link Refused} if it does not accept the file. */
export class Operator {
  readonly history: ConfigHistory;
  /** Whether the latest reload, or the start, accepted the file. The time counts from 1970. */
  lastReload: { readonly ok: boolean; readonly time: number };

  constructor(
    private readonly network: Network,
    readonly configuration: Configuration,
    private readonly registry: Pick<ProtocolRegistry, 'scan'>,
    private readonly foreign: ForeignSnapshot,
    private readonly services: Planner,
    private readonly managed: ManagedServices,
  ) {
    const { files, running } = configuration;
    const revisions = new Revisions(join(files.paths.stateDirectory, 'history'), network.log);
    this.history = new ConfigHistory(network, configuration, revisions);
    this.lastReload = outcome(running.errors.length === 0 && running.file === files.file);
    managed.configure(running.managed);
    configuration.on('change', (candidate) => {
      managed.configure(candidate.managed);
      network.configure(candidate.loaded);
    });
    configuration.on('switch', () => (this.lastReload = outcome(true)));
    configuration.on('trial', (end) => (end === 'confirmed' ? foreign.forget() : void foreign.restore()));
    // A trial may have run out while no daemon ran.
    if (!configuration.isOnTrial) void foreign.restore();
  }

  get notices(): string[] {
    const { notice } = this.history;
    return [...this.configuration.notices, ...(notice === undefined ? [] : [notice])];
  }

  /** Resolves when the kernel is in line; protocols may still be at work. */
  async reload(origin: Origin): Promise<void> {
    await this.whenApproved({ origin }, undefined, (candidate) => this.configuration.adopt(candidate, { origin }));
    await this.network.settled();
    await this.managed.idle();
    setImmediate(() => this.configuration.keepIfGood());
  }

  /** Reloads, waits a little for the protocols, and returns what happened. Only a trial takes a draft. */
  async reloadAndAccount(adoption: Adoption, draft?: Draft): Promise<Result> {
    const { configuration, foreign } = this;
    const { trialSeconds } = adoption;
    const survey = trialSeconds === undefined ? undefined : await foreign.survey();
    // The time of a trial is for the user, not for this wait.
    const seconds = Math.min(WAIT_SECONDS, (trialSeconds ?? Infinity) / 4);
    return this.whenApproved(adoption, draft, (candidate, advice) =>
      this.record(seconds, advice, () => {
        const wasOnTrial = configuration.isOnTrial;
        const keptIn = configuration.adopt(candidate, adoption, draft !== undefined);
        if (survey !== undefined && !wasOnTrial) foreign.keep(survey);
        return keptIn;
      }),
    );
  }

  /** Ends the trial now, as its deadline would. */
  async undoTrial(origin: Origin): Promise<Result> {
    const result = await this.record(WAIT_SECONDS, [], () => this.configuration.undoTrial(origin));
    await this.foreign.restore();
    const { diskError } = this.configuration;
    return diskError === undefined ? result : { ...result, failures: [...result.failures, diskError] };
  }

  /** Runs a configuration of the history again, by default the one before the present one, and puts its files back. */
  async revert(origin: Origin, wanted: number | undefined): Promise<Result & { readonly number: number }> {
    const { configuration } = this;
    const { number, files } = await this.history.target(wanted);
    if (!files.has(FILE_NAME)) throw new Refused(`configuration ${number} had no file`);
    const pathOf = (name: string): string => `configuration ${number}${name === FILE_NAME ? '' : `, ${name}`}`;
    const draft = new Map([...files].map(([name, contents]) => [name, { file: pathOf(name), contents }]));
    const candidate = configuration.examine(await this.scanMachine(), draft);
    const advice = await this.checkManagedFiles(candidate);
    const result = await this.record(WAIT_SECONDS, advice, () => configuration.restore(candidate, origin));
    if (!configuration.isOnTrial) await this.foreign.restore();
    return { ...result, number };
  }

  /** `refusal` says why the reload would need `force`. */
  async plan(draft: Draft | undefined): Promise<Result & { readonly refusal?: string }> {
    const candidate = this.configuration.examine(await this.scanMachine(), draft);
    const advice = await this.checkManagedFiles(candidate);
    const { running } = this.configuration;
    const { account, losses } = await this.dryRun(candidate);
    const refusal = refusalOf(newMisspellings(candidate, running, this.network.kernel.mirror), losses);
    return { ...resultOf(account, running.files, candidate, advice), refusal };
  }

  async rescanHandlers(): Promise<void> {
    this.configuration.rereadWith(await this.registry.scan());
  }

  /** Looks for what changes without an event: the links' alternative names, and the handlers, which it returns. */
  private async scanMachine(): ReturnType<ProtocolRegistry['scan']> {
    const [handlers] = await Promise.all([this.registry.scan(), this.network.kernel.refreshAltNames?.()]);
    return handlers;
  }

  /** Throws {@link Refused} if this machine cannot run them. Returns the warnings. */
  private async checkManagedFiles({ managed }: Candidate): Promise<Problem[]> {
    const checks = [...managed.values()].map((reading) => checkOnMachine(reading, this.network.interfaces));
    const problems = (await Promise.all(checks)).flat();
    if (problems.some(isError)) throw new Refused(listProblems(problems.filter(isError)).join('\n'));
    return problems;
  }

  /** Covers all services, from the managed files that run now to those that `next` gives. */
  private plannerFor(next: () => ManagedReadings): Planner {
    const { managed } = this.configuration.running;
    return {
      plan: (before, after) => [
        ...this.services.plan(before, after),
        ...planManagedFiles({ managed, interfaces: before }, { managed: next(), interfaces: after }),
      ],
    };
  }

  private async dryRun({ loaded, managed }: Candidate): Promise<DryRun> {
    const givenUp = [...this.configuration.running.managed.keys()].filter((name) => !managed.has(name));
    const { account, losses } = await dryRun(
      this.network,
      loaded,
      this.plannerFor(() => managed),
      (network) => predictManagedFiles(this.configuration.running.managed, managed, network),
    );
    return { account, losses: [...losses, ...givenUp.map((name) => `${name} would no longer be managed`)] };
  }

  /** Calls `change` at once, and tells what came of it. `change` returns where it has put edits aside. */
  private async record(waitSeconds: number, advice: readonly Problem[], change: () => string[]): Promise<Result> {
    const { configuration, network, managed } = this;
    const before = configuration.running.files;
    const recording = new Recording(
      network,
      this.plannerFor(() => configuration.running.managed),
    );
    try {
      const keptIn = change();
      const { running } = configuration;
      const isBusy = (): boolean =>
        recording.touched().some(({ state }) => state === 'starting' || state === 'stopping');
      await network.until(() => !isBusy(), waitSeconds);
      await managed.idle();
      configuration.keepIfGood();
      const { failures, warnings, ...result } = resultOf(recording.account(), before, running, advice);
      const kept = keptIn.map((path) => `the edit that was in the file is kept in ${path}`);
      return { ...result, failures: [...failures, ...managed.errors()], warnings: [...warnings, ...kept] };
    } finally {
      recording.close();
    }
  }

  /** Reads and judges the file, then calls `adopt` in the same turn, so that no trial can end in between. */
  private async whenApproved<T>(
    { force }: Adoption,
    draft: Draft | undefined,
    adopt: (candidate: Candidate, advice: readonly Problem[]) => T | Promise<T>,
  ): Promise<T> {
    const { configuration, network } = this;
    const handlers = await this.scanMachine();
    try {
      for (;;) {
        configuration.cleanUp();
        const { running } = configuration;
        const candidate = configuration.examine(handlers, draft);
        const advice = await this.checkManagedFiles(candidate);
        const misspellings = force === true ? [] : newMisspellings(candidate, running, network.kernel.mirror);
        if (misspellings.length > 0) {
          const refusal = refusalOf(misspellings, (await this.dryRun(candidate)).losses);
          if (refusal !== undefined) throw new Refused(refusal);
        }
        if (configuration.running === running) return await adopt(candidate, advice);
      }
    } catch (error) {
      if (error instanceof Refused) {
        this.lastReload = outcome(false);
        for (const line of error.message.split('\n')) network.log('error', `reload refused: ${line}`);
      }
      throw error;
    }
  }
}
