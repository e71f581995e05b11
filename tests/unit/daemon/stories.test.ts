// The daemon's one law, over whole stories: whatever happened, it ends as a start on the last configuration does.
import { formatPrefix } from '../../../protocols/api/ip';
import { expect, test } from 'vitest';
import { sample } from '../../support/random-config';
import { randomRouter, randomStory, STORY_PROTOCOLS } from '../../support/random-story';
import { Simulation } from '../../support/simulation';

async function quiet(simulation: Simulation): Promise<Simulation> {
  const { network, kernel } = simulation;
  const isQuiet = () =>
    [...network.interfaces.values()].every(({ session }) => (session?.phase ?? 'running') === 'running');
  await Promise.race([network.until(isQuiet, 30), new Promise<void>((resolve) => (kernel.onBlow = resolve))]);
  return simulation;
}

/** A daemon on a machine whose `unplugged` ports have no carrier. */
function start(config: string, unplugged: ReadonlySet<string>, earlier?: Simulation): Promise<Simulation> {
  const simulation = new Simulation(config, earlier, STORY_PROTOCOLS);
  const { mirror } = simulation.kernel;
  const setLink = mirror.setLink.bind(mirror);
  mirror.setLink = (link) => setLink({ ...link, carrier: link.up && !unplugged.has(link.name) });
  return quiet(simulation);
}

/** Without the addresses of prefixes that are gone, which stay a while on purpose. */
function stateOf(simulation: Simulation): string[] {
  const deprecated = simulation.kernel.mirror.snapshot().addresses.filter(({ preferredUntil }) => preferredUntil === 0);
  return simulation
    .state()
    .filter((line) => !deprecated.some((each) => line.startsWith(`${each.link.name} ${formatPrefix(each)} `)));
}

test('reloads, cables, restarts and kills at any point leave no trace', async () => {
  for (const story of sample(randomStory, Number(process.env.STORIES ?? 80))) {
    const unplugged = new Set<string>();
    let { config } = story;
    let simulation = await start(config, unplugged);
    for (const { happening, diesAfter = Infinity } of story.steps) {
      const { kernel, network } = simulation;
      kernel.fuse = diesAfter;
      if (happening.type === 'reload') network.configure(simulation.load((config = happening.config)));
      if (happening.type === 'restart') network.command(happening.name, { type: 'restart' });
      if (happening.type === 'cable') {
        if (!unplugged.delete(happening.port)) unplugged.add(happening.port);
        kernel.mirror.setLink(kernel.mirror.link(happening.port)!);
      }
      await quiet(simulation);
      expect(simulation.faults).toEqual([]);
      if (happening.type === 'new daemon' || diesAfter < Infinity)
        simulation = await start(config, unplugged, simulation);
    }
    const fresh = await start(config, unplugged);
    expect(stateOf(simulation), JSON.stringify(story, undefined, 1).replaceAll('\\n\\t', ' ')).toEqual(stateOf(fresh));
    for (const each of [simulation, fresh]) each.close();
  }
});

test('a new daemon changes nothing in the kernel, and tells nobody of anything', async () => {
  for (const config of sample(randomRouter, 60)) {
    const second = await start(config, new Set(), await start(config, new Set()));
    expect({ changes: second.kernel.changes, events: second.events }, config).toEqual({ changes: [], events: [] });
    second.close();
  }
});
