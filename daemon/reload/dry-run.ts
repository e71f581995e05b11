/** `netifd plan`: a second network takes over a copy of the first one's state, on a simulated kernel, and reloads. */
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Network } from '../interfaces/network';
import type { LoadedConfig } from '../interfaces/world';
import { SimulatedKernel } from '../kernel/simulated';
import { SILENT } from '../log';
import { Store } from '../state/store';
import { Recording, type Account } from './recording';

/** Seconds for protocols to look up names. */
const PATIENCE = 10;

function protocolsHaveSpoken(network: Network): Promise<void> {
  const isQuiet = (): boolean =>
    [...network.interfaces.values()].every(({ session }) => session?.record.phase !== 'setup');
  return network.until(isQuiet, PATIENCE);
}

export async function rehearse(real: Network, setup: LoadedConfig): Promise<Account> {
  await real.settled();
  const scratch = mkdtempSync(join(dirname(real.folders.sessions), 'plan-'));
  const folders = { sessions: join(scratch, 'sessions'), state: join(scratch, 'state') };
  let network: Network | undefined;
  try {
    if (existsSync(real.folders.state)) cpSync(real.folders.state, folders.state, { recursive: true });
    const kernel = new SimulatedKernel(real.kernel.mirror.snapshot(), (path) => real.kernel.readSysctl(path));
    const store = new Store(real.store.entries());
    network = new Network({ kernel, store, log: SILENT, folders, rehearsal: true, adopts: false }, real.setup);
    await protocolsHaveSpoken(network);
    const recording = new Recording(network);
    network.configure(setup);
    await protocolsHaveSpoken(network);
    return recording.finish();
  } finally {
    await network?.stop();
    rmSync(scratch, { recursive: true, force: true });
  }
}
