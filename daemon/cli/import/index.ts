/** `netifd import`. */
import { parseArguments } from '../../../ipc/commands/cli';
import { hardwareMac } from './devices';
import { Draft } from './draft';
import { draftInterfaces } from './interfaces';
import { readMachine, type Machine } from './machine';
import { draftNameServers, draftRoutes, draftRules } from './routing';

const USAGE = `Usage: netifd import [--match]

Prints a configuration that describes this machine's present links, addresses, routes and rules.
It is a first draft: comments at its top say what it leaves out. Nothing is changed.

  --match  find each piece of hardware by its MAC address, whatever the kernel calls it at the next boot

Example: netifd import >draft && netifd check draft`;

const MATCH_HINT = 'It goes by the names of devices. With --match it finds them by their addresses (match_mac).';

function describeMachine(machine: Machine, matches: boolean): string {
  const draft = new Draft(!matches && machine.links.some(hardwareMac) ? [MATCH_HINT] : []);
  const attachments = draftInterfaces(draft, machine, matches);
  draftRoutes(draft, machine, attachments);
  draftRules(draft, machine, attachments);
  draftNameServers(machine, attachments);
  return draft.toString();
}

export function importCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: USAGE, options: { match: { type: 'boolean' } } });
  process.stdout.write(describeMachine(readMachine(), values.match === true));
  return Promise.resolve(0);
}
