/** `netifd import`. */
import { parseArguments } from '../../../ipc/commands/cli';
import { Draft } from './draft';
import { draftInterfaces } from './interfaces';
import { readMachine, type Machine } from './machine';
import { draftNameServers, draftRoutes, draftRules } from './routing';

const USAGE = `Usage: netifd import

Prints a configuration that describes this machine's present links, addresses, routes and rules.
It is a first draft: comments at its top say what it leaves out. Nothing is changed.

Example: netifd import >draft && netifd check draft`;

function describeMachine(machine: Machine): string {
  const draft = new Draft();
  const attachments = draftInterfaces(draft, machine);
  draftRoutes(draft, machine, attachments);
  draftRules(draft, machine, attachments);
  draftNameServers(machine, attachments);
  return draft.toString();
}

export function importCommand(args: string[]): Promise<number> {
  parseArguments(args, { usage: USAGE, options: {} });
  process.stdout.write(describeMachine(readMachine()));
  return Promise.resolve(0);
}
