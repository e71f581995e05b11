import type { KernelRule } from '../../kernel/objects';
import { NO_OBJECTS, type DesiredObjects } from '../../reconcile/reconciler';
import type { View } from '../view';
import { kernelRoute } from './objects';

/** What the file wants apart from any interface: its rules, and the routes that name none. */
export function globalRouting(view: View): DesiredObjects {
  const deviceOf = (name: string): string | undefined => view.interfaces.get(name)?.up?.link.name;
  const rules = view.loaded().config.rules.flatMap(({ inInterface, outInterface, ...rule }): KernelRule[] => {
    const [inDevice, outDevice] = [inInterface && deviceOf(inInterface), outInterface && deviceOf(outInterface)];
    return (inInterface && !inDevice) || (outInterface && !outDevice) ? [] : [{ ...rule, inDevice, outDevice }];
  });
  const routes = (view.routes.get('') ?? []).map((route) => kernelRoute(route, undefined, { metric: 0 }));
  return { ...NO_OBJECTS, rules, routes };
}
