/** What is in force on an interface that is up, from its section and its protocol's report. */
import { familyOf, formatPrefix } from '../../../protocols/api/ip';
import { sameData } from '../../../protocols/api/json';
import type { Deadline, Neighbor, Report } from '../../../protocols/api/report';
import type { InterfaceConfig, RouteConfig } from '../../config/model';
import type { LinkReference } from '../../kernel/objects';
import type { EffectiveConfig, EffectiveRoute, Update } from '../world';

export interface Inputs {
  readonly config: InterfaceConfig;
  readonly routes: readonly RouteConfig[] | undefined;
  readonly neighbors: readonly Neighbor[] | undefined;
  readonly report: Report;
  readonly link: LinkReference;
  readonly upSince: number;
}

export interface Activity {
  readonly inputs: Inputs;
  readonly active: EffectiveConfig;
  /** When the next of its parts expires. */
  readonly expires: Deadline;
}

/** Gives `previous` itself if nothing that it rests on has changed. */
export function activityOf(inputs: Inputs, time: number, previous: Activity | undefined): Activity {
  if (previous !== undefined && time < previous.expires && sameData(previous.inputs, inputs)) return previous;
  let expires = Infinity;
  const isValid = ({ validUntil = Infinity }: { readonly validUntil?: Deadline }): boolean => {
    if (validUntil > time) expires = Math.min(expires, validUntil);
    return validUntil > time;
  };
  const { config, link } = inputs;
  const report = {
    ...inputs.report,
    addresses: inputs.report.addresses?.filter(isValid),
    routes: inputs.report.routes?.filter(isValid),
    prefixes: inputs.report.prefixes?.filter(isValid),
  };
  const configured = (inputs.routes ?? [])
    .map((route) => completeRoute(route, report, inputs.upSince))
    .filter((route): route is EffectiveRoute => route !== undefined && isValid(route));
  const reported = (report.routes ?? []).filter(({ target }) => config.defaultRoute || target.length > 0);
  const neighbors = [...(inputs.neighbors ?? []), ...(report.neighbors ?? [])];
  return { inputs, active: { config, link, report, routes: { configured, reported }, neighbors }, expires };
}

export function routesOf({ routes }: EffectiveConfig): EffectiveRoute[] {
  return routes.configured.concat(routes.reported);
}

/** A route that follows the gateway waits until the protocol has one, also one that `defaultroute 0` leaves unused. */
function completeRoute(route: RouteConfig, report: Report, upSince: number): EffectiveRoute | undefined {
  const timed = route.lifetime === undefined ? route : { ...route, validUntil: upSince + route.lifetime };
  if (route.autoGateway !== true) return timed;
  const family = familyOf(route.target.address);
  const way = report.routes?.find(({ target }) => target.length === 0 && familyOf(target.address) === family);
  return way && { ...timed, gateway: way.gateway, onLink: route.onLink ?? way.onLink };
}

/** What hotplug scripts are told has changed. As in netifd, the file's routes do not count, nor a new lifetime but a prefix's. */
export function updatesBetween(before: EffectiveConfig | undefined, after: EffectiveConfig): Update[] {
  const parts = (active: EffectiveConfig | undefined): Record<Update, unknown> => ({
    addresses: active?.report.addresses?.map(formatPrefix) ?? [],
    routes:
      active?.report.routes?.map((route) => (route.validUntil ? { ...route, validUntil: undefined } : route)) ?? [],
    prefixes: active?.report.prefixes ?? [],
    data: active?.report.data ?? {},
  });
  const [old, current] = [parts(before), parts(after)];
  return (Object.keys(current) as Update[]).filter((part) => !sameData(old[part], current[part]));
}
