// The daemon's one law, on a simulated kernel: where it ends depends on the configuration, not on the way there.
import fc from 'fast-check';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { dryRun } from '../../../daemon/reload/dry-run';
import { randomConfig, sample } from '../../support/random-config';
import { FussyKernel, Simulation } from '../../support/simulation';

const TIMEOUT = { timeout: 5 * 60_000 };

const pairs = (count: number) => sample(fc.tuple(randomConfig, randomConfig, fc.nat(40)), count);

async function freshState(config: string): Promise<string[]> {
  const fresh = await new Simulation(config).settled();
  fresh.close();
  return fresh.state();
}

test('a reload from A to B equals a start on B, a second changes nothing, and all can be undone', TIMEOUT, async () => {
  for (const [a, b] of pairs(300)) {
    const story = `from\n${a}\nto\n${b}`;
    const simulation = await new Simulation(a).settled();
    await simulation.reload(b);
    expect(simulation.state(), story).toEqual(await freshState(b));
    expect(await simulation.reload(b), story).toEqual([]);
    await simulation.reload('');
    expect(simulation.state(), story).toEqual(new FussyKernel().state());
    expect([...simulation.network.store.entries()], story).toEqual([]);
    simulation.close();
  }
});

test('a restart changes nothing, and tells nobody that an interface came up', TIMEOUT, async () => {
  for (const config of sample(randomConfig, 200)) {
    const first = await new Simulation(config).settled();
    const before = first.state();
    const second = await new Simulation(config, first).settled();
    expect({ changes: second.kernel.changes, events: second.events }, config).toEqual({ changes: [], events: [] });
    expect(second.state(), config).toEqual(before);
    second.close();
  }
});

test('a daemon that dies at any point of a reload leaves nothing that the next cannot clear up', TIMEOUT, async () => {
  for (const [a, b, changes] of pairs(300)) {
    const story = `killed after ${changes} changes from\n${a}\nto\n${b}`;
    const first = await new Simulation(a).settled();
    first.kernel.fuse = changes;
    await first.reload(b);
    const target = changes % 2 === 0 ? b : a;
    const second = await new Simulation(target, first).settled();
    expect(second.state(), story).toEqual(await freshState(target));
    await second.reload('');
    expect(second.state(), story).toEqual(new FussyKernel().state());
    second.close();
  }
});

test('a plan changes nothing, and lists what the reload then does', TIMEOUT, async () => {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-plan-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [a, b] of pairs(100)) {
    const simulation = await new Simulation(a).settled();
    Object.assign(simulation.network.platform.folders, { sessions: join(folder, 'sessions') });
    const before = simulation.state();
    const { account: plan } = await dryRun(simulation.network, simulation.load(b), { plan: () => [] });
    expect(simulation.state()).toEqual(before);

    const hadRefusals = [...simulation.network.interfaces.keys()].some(
      (name) => simulation.network.reconciler.errorsOf(name).length > 0,
    );
    const done = await simulation.reload(b);
    const planned = plan.changes.map(({ action, text }) => `${action} ${text}`);
    // A plan cannot know which routes the kernel will refuse.
    const comparable = (change: string) => !change.includes(' route ');
    expect(planned.filter(comparable), `from\n${a}\nto\n${b}`).toEqual(done.filter(comparable));
    const refuses = [...simulation.network.interfaces.keys()].some(
      (name) => simulation.network.reconciler.errorsOf(name).length > 0,
    );
    if (!hadRefusals && !refuses) expect(planned, `from\n${a}\nto\n${b}`).toEqual(done);
    simulation.close();
  }
});
