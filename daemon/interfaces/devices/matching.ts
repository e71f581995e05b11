/** Finds the hardware of the `device` sections that have `match_` options. */
import { Timer } from '../../../protocols/api/timer';
import type { DeviceMatch } from '../../config/model';
import { describeMatch } from '../../config/sections/device-match';
import type { Link } from '../../kernel/objects';
import type { ApplyError } from '../../reconcile/plan';
import type { Task } from '../scheduler';
import type { View } from '../view';
import { matchesGlob } from './glob';

/** udev's own announcements are in a private format, so its files are looked at again while a match waits for it. */
const UDEV_POLL_SECONDS = 0.1;
/** These take the address of one of their ports. */
const MASTER_KINDS: readonly unknown[] = ['bridge', 'bond', 'team', 'vrf', 'openvswitch'];
/** These have a parent or peer in the kernel's eyes, and are cables of their own all the same. */
const PORT_KINDS: readonly unknown[] = [undefined, 'dsa', 'veth'];

export interface Matches {
  /** By index: the name that the link is to have. */
  readonly names: ReadonlyMap<number, string>;
  /** By name: why the device cannot be used for now. */
  readonly absences: ReadonlyMap<string, string>;
  readonly errors: readonly ApplyError[];
  readonly awaitsUdev: boolean;
}

/** A VLAN or a bridge has the address of the hardware below it, and must not be taken for that. */
function isHardware(view: View, link: Link): boolean {
  if (link.name === 'lo' || MASTER_KINDS.includes(link.kind) || view.isOwnLink(link)) return false;
  return link.parentIndex === 0 || PORT_KINDS.includes(link.kind);
}

function fits(view: View, link: Link, section: string, { mac, name, path, driver }: DeviceMatch): boolean {
  const origin = view.originOf(link);
  const isAmong = (pattern: string | undefined, texts: () => readonly string[]): boolean =>
    pattern === undefined || texts().some((text) => matchesGlob(pattern, text));
  const names = (): string[] => [origin.name ?? [], link.altNames ?? []].flat();
  // With its first name lost, a link that has the section's name is taken to have matched.
  const hasMatched = origin.name === undefined && link.name === section;
  return (
    (mac === undefined || mac === (link.permanentMac ?? origin.mac)) &&
    (hasMatched || isAmong(name, names)) &&
    isAmong(path, () => view.hardwareOf(link).paths) &&
    isAmong(driver, () => view.hardwareOf(link).drivers)
  );
}

/** Whether the name that is chosen for the link is free, is its own, or is about to be given up. */
function canRename(view: View, link: Link, chosen: ReadonlyMap<Link, string>, waiting: readonly Link[] = []): boolean {
  const name = chosen.get(link) ?? '';
  const holder = view.link(view.altNames.get(name) ?? name);
  if (holder === undefined || holder === link) return waiting.length === 0 || holder === undefined;
  if (holder.name !== name) return false;
  if (!chosen.has(holder)) return view.originOf(holder).given !== undefined;
  return waiting.includes(holder) || canRename(view, holder, chosen, [...waiting, link]);
}

export function findMatches(view: View): Matches {
  const [names, absences] = [new Map<number, string>(), new Map<string, string>()];
  const errors: ApplyError[] = [];
  let awaitsUdev = false;
  const fail = (code: string, message: string, ...devices: string[]): void => {
    errors.push({ code, message });
    for (const device of devices) absences.set(device, message);
  };
  const sections = [...view.devices.all().values()].flatMap(({ name, match }) => (match ? { name, match } : []));
  const hardware = sections.length === 0 ? [] : view.links().filter((link) => isHardware(view, link));

  const suitors = new Map<Link, string[]>();
  for (const { name, match } of sections) {
    const found = hardware.filter((link) => fits(view, link, name, match));
    // A second match is an error, but does not take a working device away.
    const held = found.find((link) => view.originOf(link).given === name);
    // udev may yet give any link the path or driver that is looked for, and no event tells of that.
    const candidates = found.length === 0 && (match.path ?? match.driver) !== undefined ? hardware : found;
    const pending = candidates.find((link) => view.originOf(link).given === undefined && view.hardwareOf(link).pending);
    const [first, second] = found.filter((link) => link !== pending);
    if (pending !== undefined) awaitsUdev = true;
    if (second !== undefined && pending === undefined) {
      const all = found.map((link) => link.name).join(' and ');
      fail('AMBIGUOUS_MATCH', `device ${name} has more than one match: ${all}`, ...(held ? [] : [name]));
    }
    const link = held ?? (pending === undefined && second === undefined ? first : undefined);
    if (link !== undefined) suitors.set(link, [...(suitors.get(link) ?? []), name]);
    else if (pending !== undefined) absences.set(name, `device ${name} waits for udev to finish with ${pending.name}`);
    else if (first === undefined) absences.set(name, `device ${name} is missing: nothing has ${describeMatch(match)}`);
  }

  const chosen = new Map<Link, string>();
  for (const [link, rivals] of suitors) {
    const winner = rivals.length === 1 ? rivals[0] : rivals.find((name) => name === view.originOf(link).given);
    const losers = rivals.filter((name) => name !== winner);
    if (losers.length > 0) {
      fail('AMBIGUOUS_MATCH', `${link.name} matches more than one device: ${rivals.join(' and ')}`, ...losers);
    }
    if (winner !== undefined) chosen.set(link, winner);
  }

  for (const [link, name] of chosen) {
    if (!canRename(view, link, chosen)) {
      fail('DEVICE_CLAIM_FAILED', `${link.name} cannot be renamed to ${name}: another link has that name`, name);
      continue;
    }
    names.set(link.index, name);
    if (link.name === name || link.altNames?.includes(name) === true) continue;
    const { refusal } = view.originOf(link);
    if (refusal !== undefined) fail('DEVICE_CLAIM_FAILED', refusal, name, link.name);
    else for (const each of [name, link.name]) absences.set(each, `${link.name} is being renamed to ${name}`);
  }

  // Interfaces let go of a link that no section wants any more, so that it can have its earlier name back.
  for (const link of view.renamedLinks()) {
    if (names.has(link.index) || absences.has(link.name)) continue;
    absences.set(link.name, `${link.name} is getting its earlier name back`);
  }
  return { names, absences, errors, awaitsUdev };
}

/** The task that keeps the matches current. */
export class Matcher implements Task {
  readonly name = '+matching';
  errors: readonly ApplyError[] = [];
  private readonly timer: Timer;

  constructor(
    private readonly view: View,
    private readonly host: { schedule(): void; publish(matches: Matches): void; warn(message: string): void },
  ) {
    this.timer = new Timer(() => host.schedule());
  }

  run(): void {
    const matches = findMatches(this.view);
    for (const { message } of matches.errors) {
      if (!this.errors.some((known) => known.message === message)) this.host.warn(message);
    }
    this.errors = matches.errors;
    this.host.publish(matches);
    if (matches.awaitsUdev) this.timer.set(UDEV_POLL_SECONDS);
  }

  close(): void {
    this.timer.clear();
  }
}
