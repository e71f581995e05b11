import type { InterfaceSnapshot } from '../snapshot';
import type { View } from '../view';

/**
 * How many interfaces lie below this one. Of two routes in the same place the deeper one's wins, so that a tunnel takes
 * over from its uplink. A tunnel counts as above some uplink, even if it names none.
 */
export function stackDepth(
  view: View,
  { name, lower, up }: InterfaceSnapshot,
  depths = new Map<string, number>(),
): number {
  const known = depths.get(name);
  if (known !== undefined) return known;
  // The entry ends the search if the stack has a circle.
  depths.set(name, 0);
  const maker = up && view.linkMakers.get(up.link.name);
  const below = [...lower, maker ?? name].flatMap((each) => (each === name ? [] : (view.interfaces.get(each) ?? [])));
  const depth = Math.max(up?.report.link ? 1 : 0, ...below.map((each) => stackDepth(view, each, depths) + 1));
  depths.set(name, depth);
  return depth;
}
