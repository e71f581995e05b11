/** Finds cycles of dependencies among interfaces and devices. */
import type { Devices } from '../devices';
import type { InterfaceDraft } from '../interfaces';

/** An interface is `@name`, and a device its bare name. */
type Needs = (node: string) => readonly string[];

const MAX_NAMED = 8;

/** Reports an error at each section in a cycle, and removes its devices, so that later code meets no cycle. */
export function breakCycles(
  interfaces: ReadonlyMap<string, InterfaceDraft>,
  { devices, readers, ofInterface }: Devices,
): void {
  const below = (node: string): string[] => {
    const device = node.startsWith('@') ? ofInterface.get(node.slice(1)) : devices.get(node)?.link?.parent;
    return device === undefined ? [] : [device];
  };
  const ports = (node: string): readonly string[] => devices.get(node)?.ports ?? [];
  const underlay = (node: string): string[] => {
    const tunlink = node.startsWith('@') ? interfaces.get(node.slice(1))?.config.options.tunlink : undefined;
    return typeof tunlink === 'string' ? [`@${tunlink}`] : [];
  };
  // Any cycle passes through a device that the file describes, or from one interface straight to another.
  const followers = [...interfaces.values()]
    .filter(({ config }) => config.device?.startsWith('@') === true || config.options.tunlink !== undefined)
    .map(({ config }) => `@${config.name}`);
  const nodes = [...followers, ...devices.keys()];
  const reported = new Set<string>();
  // A tunnel may be a port of the bridge that it runs over, since a bridge does not wait for all of its ports.
  for (const further of [ports, underlay]) {
    for (const cycle of cyclesOf(nodes, (node) => [...below(node), ...further(node)])) {
      // Of a long cycle only the start is known. An error at its first node is enough to break it.
      for (const [index, node] of cycle.slice(0, cycle.length < MAX_NAMED ? undefined : 1).entries()) {
        if (reported.has(node)) continue;
        reported.add(node);
        const reader = node.startsWith('@') ? interfaces.get(node.slice(1))?.reader : readers.get(node);
        reader?.error(reader.lineOf('tunlink', 'device', 'interface', 'ports', 'ifname'), describe(cycle, index));
      }
    }
  }
  for (const node of reported) devices.delete(node);
}

function describe(cycle: readonly string[], start: number): string {
  const steps = Array.from({ length: Math.min(cycle.length + 1, MAX_NAMED) }, (_, step) => {
    const node = cycle[(start + step) % cycle.length] ?? '';
    return node.startsWith('@') ? `interface ${node.slice(1)}` : `device ${node}`;
  });
  return `a cycle of dependencies: ${steps.join(' needs ')}${cycle.length < MAX_NAMED ? '' : ', and so on'}`;
}

/** A depth-first search with its own stack, since a chain may be long. Every cycle has a node that starts one of these. */
function cyclesOf(nodes: readonly string[], needs: Needs): string[][] {
  const cycles: string[][] = [];
  const seen = new Set<string>();
  const depths = new Map<string, number>();
  const path: string[] = [];
  const pending = [nodes.toReversed()];
  while (pending.length > 0) {
    const node = pending.at(-1)?.pop();
    const depth = depths.get(node ?? '');
    if (node === undefined) {
      pending.pop();
      depths.delete(path.pop() ?? '');
    } else if (depth !== undefined) {
      cycles.push(path.slice(depth, depth + MAX_NAMED));
      // One report of a node is enough.
      depths.delete(node);
    } else if (!seen.has(node)) {
      seen.add(node);
      depths.set(node, path.push(node) - 1);
      pending.push([...needs(node)]);
    }
  }
  return cycles;
}
