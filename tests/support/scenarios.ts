/** Finds the scenarios, and runs them on this kernel or in the virtual machine. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PROJECT, run, type Outcome } from './run';

export interface Scenario {
  /** Its path below tests/scenarios, without `.sh`. */
  readonly name: string;
  readonly file: string;
  /** It uses drivers that a container's kernel often lacks. */
  readonly needsDrivers: boolean;
}

const tool = (name: string) => join(PROJECT, 'tests/support', name);

export function findScenarios(): Scenario[] {
  const folder = join(PROJECT, 'tests/scenarios');
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.sh'))
    .sort()
    .map((path) => {
      const file = join(folder, path);
      return { name: path.replace(/\.sh$/, ''), file, needsDrivers: /^# needs: vm/m.test(readFileSync(file, 'utf8')) };
    });
}

export function kernelHasDrivers(): boolean {
  return execFileSync(tool('missing-driver'), { encoding: 'utf8' }) === '';
}

export function runNatively(scenario: Scenario): Promise<Outcome> {
  return run([tool('run-scenario'), scenario.file]);
}

/** Runs them all in one boot. A scenario that the machine did not finish has failed. */
export async function runInVm(scenarios: readonly Scenario[], signal: AbortSignal): Promise<Map<Scenario, Outcome>> {
  const results = mkdtempSync(join(tmpdir(), 'netifd-vm-'));
  const read = (name: string) => (existsSync(join(results, name)) ? readFileSync(join(results, name), 'utf8') : '');
  try {
    const files = scenarios.map((scenario) => scenario.file);
    const vm = await run([tool('kernel-vm'), '-w', results, tool('run-batch'), results, ...files], { signal });
    return new Map(
      scenarios.map((scenario, index): [Scenario, Outcome] => {
        const [status, output] = [read(`${index}.status`), read(`${index}.output`)];
        return [
          scenario,
          status ? { status: Number(status), output } : { status: 'unfinished', output: output + vm.output },
        ];
      }),
    );
  } finally {
    rmSync(results, { recursive: true, force: true });
  }
}
