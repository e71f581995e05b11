/** Routes as they are stored: in runs that differ only in their targets. */
import { formatPrefix, type Prefix } from '../../protocols/api/ip';
import { sameData } from '../../protocols/api/json';
import type { KernelRoute } from '../kernel/objects';

interface Run {
  readonly first: KernelRoute;
  /** The targets of the others, with spaces between. */
  readonly more?: string;
}

function differOnlyInTarget(a: KernelRoute, b: KernelRoute): boolean {
  let name: keyof KernelRoute;
  for (name in a) if (a[name] !== b[name] && name !== 'target' && !sameData(a[name], b[name])) return false;
  for (name in b) if (!(name in a)) return false;
  return true;
}

export function packRoutes(routes: readonly KernelRoute[]): Run[] {
  const runs: { first: KernelRoute; targets: string[] }[] = [];
  let run: (typeof runs)[number] | undefined;
  routes.forEach((route) => {
    if (run !== undefined && differOnlyInTarget(run.first, route)) run.targets.push(formatPrefix(route.target));
    else runs.push((run = { first: route, targets: [] }));
  });
  return runs.map(({ first, targets }) => (targets.length === 0 ? { first } : { first, more: targets.join(' ') }));
}

function prefixFrom(text: string): Prefix {
  const slash = text.indexOf('/');
  return { address: text.slice(0, slash), length: Number(text.slice(slash + 1)) };
}

export function unpackRoutes(runs: readonly Run[]): KernelRoute[] {
  const routes: KernelRoute[] = [];
  for (const { first, more } of runs) {
    routes.push(first);
    for (const target of more?.split(' ') ?? []) routes.push({ ...first, target: prefixFrom(target) });
  }
  return routes;
}
