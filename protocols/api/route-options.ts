import { option, type OptionValues } from './options';
import { types } from './value-types';

/**
 * The options of a route that reach the kernel as they are given. Each has the same name in a `route` section, in a
 * handler's update, in a report and in the status. To add one, declare it here; the compiler then asks for it in
 * `daemon/kernel/objects/route.ts` and in the schema of stored routes.
 */
export const ROUTE_OPTIONS = {
  mtu: option(types.integer(), 'The MTU of the path.', { droppable: true }),
};

export type RouteOptions = Partial<OptionValues<typeof ROUTE_OPTIONS>>;

/** Copies the route options that `from` has into `to`, and returns `to`. */
export function copyRouteOptions<T extends object>(from: RouteOptions, to: T): T & RouteOptions {
  let name: keyof RouteOptions;
  for (name in ROUTE_OPTIONS) if (from[name] !== undefined) Object.assign(to, { [name]: from[name] });
  return to;
}
