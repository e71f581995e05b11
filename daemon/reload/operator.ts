import { checkConfig } from '../config/checks';
import { inFileOrder } from '../config/problems';
import type { Network } from '../interfaces/network';
import type { ProtocolRegistry } from '../protocol-registry';
import type { Bystanders } from './bystanders';
import { listProblems, Refused, type Candidate } from './candidate';
import type { Configuration } from './configuration';
import { Recording, type Account } from './recording';
import { rehearse } from './dry-run';

/** Seconds for which a reload waits to tell how the protocols that it started have fared. */
const PATIENCE = 10;

function withWarnings(account: Account, { reading }: Candidate): Account {
  const warnings = listProblems(inFileOrder([...reading.problems, ...checkConfig(reading)]));
  return { ...account, warnings: [...warnings, ...account.warnings] };
}

/** Reloads, trials and plans. Each throws {@link Refused} if the file has errors. */
export class Operator {
  constructor(
    private readonly network: Network,
    readonly configuration: Configuration,
    private readonly registry: ProtocolRegistry,
    private readonly bystanders: Bystanders,
  ) {
    configuration.on('change', ({ setup }) => network.configure(setup));
    configuration.on('trial', (outcome) => (outcome === 'confirmed' ? bystanders.forget() : void bystanders.restore()));
    // A trial may have run out while no daemon ran.
    if (!configuration.isOnTrial) void bystanders.restore();
  }

  /** Resolves when the kernel is in line; protocols may still be at work. */
  async reload(): Promise<void> {
    this.configuration.adopt(await this.examine());
    await this.network.settled();
    setImmediate(() => this.configuration.keepIfGood());
  }

  async reloadAndAccount(trialSeconds?: number): Promise<Account> {
    const survey = trialSeconds === undefined ? undefined : await this.bystanders.survey();
    const candidate = await this.examine();
    const recording = new Recording(this.network);
    try {
      const wasOnTrial = this.configuration.isOnTrial;
      this.configuration.adopt(candidate, trialSeconds);
      if (survey !== undefined && !wasOnTrial) this.bystanders.keep(survey);
      const isBusy = (): boolean =>
        recording.touched().some(({ history }) => /^(starting|stopping)$/.test(history.state));
      // The time of a trial is for the user, not for this wait.
      await this.network.until(() => !isBusy(), Math.min(PATIENCE, (trialSeconds ?? Infinity) / 4));
    } catch (error) {
      recording.finish();
      throw error;
    }
    this.configuration.keepIfGood();
    return withWarnings(recording.finish(), candidate);
  }

  async plan(file: string | undefined): Promise<Account> {
    const candidate = this.configuration.examine(await this.registry.scan(), file);
    if (file !== undefined && candidate.contents === undefined)
      throw new Refused(`${file}: error: there is no such file`);
    return withWarnings(await rehearse(this.network, candidate.setup), candidate);
  }

  async rescanHandlers(): Promise<void> {
    this.configuration.rereadWith(await this.registry.scan());
  }

  private async examine(): Promise<Candidate> {
    const handlers = await this.registry.scan();
    try {
      return this.configuration.examine(handlers);
    } catch (error) {
      if (error instanceof Refused) {
        for (const line of error.message.split('\n')) this.network.log('error', `reload refused: ${line}`);
      }
      throw error;
    }
  }
}
