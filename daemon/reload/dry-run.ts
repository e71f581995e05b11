/** What a reload would do: a second network takes over a copy of the first one's state, on a simulated kernel, and reloads. */
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Network } from '../interfaces/network';
import type { LoadedConfig, Platform } from '../interfaces/platform';
import { SimulatedKernel } from '../kernel/simulated';
import { SILENT } from '../log';
import { Store } from '../state/store';
import { connectionsOf, lossesBetween } from './misspellings';
import { Recording, type Account, type Planner } from './recording';

/** For protocols to look up names. */
const TIMEOUT_SECONDS = 10;

export interface DryRun {
  readonly account: Account;
  /** The addresses and devices that interfaces which are up would lose. */
  readonly losses: readonly string[];
}

function protocolsHaveReported(network: Network): Promise<void> {
  const haveReported = (): boolean =>
    [...network.interfaces.values()].every(({ session }) => session?.phase !== 'setup');
  return network.until(haveReported, TIMEOUT_SECONDS);
}

/** Makes a private folder with a copy of the protocols' state, on the first disk that has room. */
function makeScratch({ sessions, state }: Platform['folders']): string | undefined {
  for (const parent of [dirname(sessions), tmpdir(), dirname(state)]) {
    let scratch: string | undefined;
    try {
      scratch = mkdtempSync(join(parent, 'netifd-plan-'));
      if (existsSync(state)) cpSync(state, join(scratch, 'state'), { recursive: true });
      return scratch;
    } catch {
      if (scratch !== undefined) rmSync(scratch, { recursive: true, force: true });
    }
  }
  return undefined;
}

/** `predict` stands in for the services that act on the network itself. */
export async function dryRun(
  real: Network,
  loaded: LoadedConfig,
  services: Planner,
  predict?: (network: Network) => void,
): Promise<DryRun> {
  await real.settled();
  const scratch = makeScratch(real.platform.folders);
  // If not even the state's own disk takes a copy, protocols can only read the original. A dry run stores no session.
  const folders = {
    sessions: '/dev/null/sessions',
    state: scratch ? join(scratch, 'state') : real.platform.folders.state,
  };
  let network: Network | undefined;
  try {
    const kernel = new SimulatedKernel(
      real.kernel.mirror.snapshot(),
      (path) => real.kernel.readSysctl(path),
      real.kernel,
    );
    const store = new Store(real.store.entries());
    network = new Network({ kernel, store, log: SILENT, folders, dryRun: true, stateLost: false }, real.loaded);
    await protocolsHaveReported(network);
    const before = connectionsOf(network);
    // Taking over has undone hand edits of sysctls, which in the real kernel only the reload will do.
    // What a driver has refused, it will refuse again.
    kernel.forgetWrites(({ name }, setting) => real.reconciler.links.errors.has(name, setting));
    const recording = new Recording(network, services);
    network.configure(loaded);
    predict?.(network);
    await protocolsHaveReported(network);
    return { account: recording.account(), losses: lossesBetween(before, connectionsOf(network)) };
  } finally {
    await network?.stop();
    if (scratch !== undefined) rmSync(scratch, { recursive: true, force: true });
  }
}
