import { checkConfig } from '../config/checks';
import { inFileOrder } from '../config/problems';
import type { Network } from '../interfaces/network';
import type { ProtocolRegistry } from '../protocol-registry';
import type { Bystanders } from './bystanders';
import { listProblems, Refused, type Candidate, type Draft } from './candidate';
import type { Adoption, Configuration } from './configuration';
import { dryRun } from './dry-run';
import { newMisspellings, refusalOf } from './misspellings';
import { Recording, type Account } from './recording';

/** How long a reload waits, to tell how the protocols that it started have fared. */
const WAIT_SECONDS = 10;

function withWarnings(account: Account, { reading }: Candidate): Account {
  const warnings = listProblems(inFileOrder([...reading.problems, ...checkConfig(reading)]));
  return { ...account, warnings: [...warnings, ...account.warnings] };
}

/** Reloads, trials and plans. Each throws {@link Refused} if it does not accept the file. */
export class Operator {
  constructor(
    private readonly network: Network,
    readonly configuration: Configuration,
    private readonly registry: Pick<ProtocolRegistry, 'scan'>,
    private readonly bystanders: Bystanders,
  ) {
    configuration.on('change', ({ setup }) => network.configure(setup));
    configuration.on('trial', (outcome) => (outcome === 'confirmed' ? bystanders.forget() : void bystanders.restore()));
    // A trial may have run out while no daemon ran.
    if (!configuration.isOnTrial) void bystanders.restore();
  }

  /** Resolves when the kernel is in line; protocols may still be at work. */
  async reload(): Promise<void> {
    await this.whenApproved({}, (candidate) => this.configuration.adopt(candidate));
    await this.network.settled();
    setImmediate(() => this.configuration.keepIfGood());
  }

  /** Reloads, waits a little for the protocols, and returns what happened. */
  async reloadAndAccount(adoption: Adoption): Promise<Account> {
    const { configuration, network, bystanders } = this;
    const { trialSeconds } = adoption;
    const survey = trialSeconds === undefined ? undefined : await bystanders.survey();
    const [candidate, recording] = await this.whenApproved(adoption, (approved) => {
      const wasOnTrial = configuration.isOnTrial;
      const started = new Recording(network);
      try {
        configuration.adopt(approved, adoption);
      } catch (error) {
        started.finish();
        throw error;
      }
      if (survey !== undefined && !wasOnTrial) bystanders.keep(survey);
      return [approved, started] as const;
    });
    const isBusy = (): boolean => recording.touched().some(({ state }) => state === 'starting' || state === 'stopping');
    // The time of a trial is for the user, not for this wait.
    await network.until(() => !isBusy(), Math.min(WAIT_SECONDS, (trialSeconds ?? Infinity) / 4));
    configuration.keepIfGood();
    return withWarnings(recording.finish(), candidate);
  }

  async plan(draft: Draft | undefined): Promise<Account> {
    const candidate = this.configuration.examine(await this.registry.scan(), draft);
    const misspellings = newMisspellings(candidate, this.configuration.running);
    const { account, losses } = await dryRun(this.network, candidate.setup);
    return withWarnings({ ...account, refusal: refusalOf(misspellings, losses) }, candidate);
  }

  async rescanHandlers(): Promise<void> {
    this.configuration.rereadWith(await this.registry.scan());
  }

  /** Reads and judges the file, then calls `adopt` in the same turn, so that no trial can end in between. */
  private async whenApproved<T>({ force }: Adoption, adopt: (candidate: Candidate) => T): Promise<T> {
    const { configuration, network } = this;
    const handlers = await this.registry.scan();
    try {
      for (;;) {
        configuration.cleanUp();
        const { running } = configuration;
        const candidate = configuration.examine(handlers);
        const misspellings = force === true ? [] : newMisspellings(candidate, running);
        if (misspellings.length === 0) return adopt(candidate);
        const refusal = refusalOf(misspellings, (await dryRun(network, candidate.setup)).losses);
        if (refusal !== undefined) throw new Refused(refusal);
        if (configuration.running === running) return adopt(candidate);
      }
    } catch (error) {
      if (error instanceof Refused) {
        for (const line of error.message.split('\n')) network.log('error', `reload refused: ${line}`);
      }
      throw error;
    }
  }
}
