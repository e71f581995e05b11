import { describe, expect, test } from 'vitest';
import type { Outcome } from '../support/run';
import { findScenarios, kernelHasDrivers, runInVm, runNatively, type Scenario } from '../support/scenarios';

// The runner ends a scenario that hangs, and then says more than a test's timeout would.
const NATIVE_TIMEOUT = 16 * 60_000;
const VM_TIMEOUT = 50 * 60_000;

const scenarios = findScenarios();
const forVm = kernelHasDrivers() ? [] : scenarios.filter((scenario) => scenario.needsDrivers);

function expectToPass({ status, output }: Outcome) {
  expect(status, `\n${output}\nexit status`).toBe(0);
}

describe('on this kernel', { timeout: NATIVE_TIMEOUT }, () => {
  for (const scenario of scenarios.filter((each) => !forVm.includes(each))) {
    test.concurrent(scenario.name, async () => expectToPass(await runNatively(scenario)));
  }
});

if (forVm.length > 0) {
  describe('under QEMU', { timeout: VM_TIMEOUT }, () => {
    // The first test to run boots the machine for all that `-t` has selected.
    let boot: Promise<Map<Scenario, Outcome>> | undefined;
    for (const scenario of forVm) {
      test(scenario.name, async ({ task, signal }) => {
        const selected = task.suite!.tasks.filter(({ mode }) => mode === 'run').map(({ name }) => name);
        boot ??= runInVm(
          forVm.filter(({ name }) => selected.includes(name)),
          signal,
        );
        expectToPass((await boot).get(scenario)!);
      });
    }
  });
}
