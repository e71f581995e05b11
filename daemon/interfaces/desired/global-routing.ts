import type { KernelRule } from '../../kernel/objects';
import { NOTHING_WANTED } from '../../reconcile/reconciler';
import { kernelRoute } from './objects';
import type { Evaluator, Look } from '../scheduler';
import type { World } from '../world';

/** What the file wants apart from any interface: its rules, and the routes that name none. */
export class GlobalRouting implements Evaluator {
  readonly name = '+unbound';

  constructor(private readonly world: World) {}

  evaluate(look: Look): void {
    const { setup, interfaces, reconciler } = this.world;
    const deviceOf = (name: string): string | undefined => {
      look(`interface:${name}`);
      return interfaces.get(name)?.active?.link.name;
    };
    const rules = setup.config.rules.flatMap(({ inInterface, outInterface, ...rule }): KernelRule[] => {
      const [inDevice, outDevice] = [inInterface && deviceOf(inInterface), outInterface && deviceOf(outInterface)];
      return (inInterface && !inDevice) || (outInterface && !outDevice) ? [] : [{ ...rule, inDevice, outDevice }];
    });
    const routes = (setup.config.routes.get('') ?? []).map((route) => kernelRoute(route, undefined, { metric: 0 }));
    reconciler.claim(this.name, { ...NOTHING_WANTED, rules, routes });
  }
}
