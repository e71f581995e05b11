/** Carries out `notify_proto`: the messages that the `proto_*` shell functions send. */
import { NotificationRefused } from '../protocols/api/contract';
import type { Command, InterfaceHandle, Session } from '../protocols/api/contract';
import type { JsonObject } from '../protocols/api/json';
import { types } from '../protocols/api/value-types';
import { Fields, invalid } from './fields';
import { oneLine } from './process/output';
import { readUpdate } from './update';
import type { RouteNames } from './update';

const LAST_SIGNAL = 31;

export interface Recipient {
  readonly target: InterfaceHandle;
  readonly session: Session | undefined;
  readonly routeNames: RouteNames | undefined;
  /** Completes a command with the folder, the environment and the shell that the handler expects. */
  readonly prepare: (command: Command) => Command;
}

/** By netifd's action numbers, each with the shell function that sends it. */
const ACTIONS: readonly (readonly [string, (fields: Fields, recipient: Recipient) => void])[] = [
  ['proto_send_update', (fields, { session, routeNames }) => sendUpdate(fields, live(session), routeNames)],
  ['proto_run_command', (fields, { session, prepare }) => runCommand(fields, live(session), prepare)],
  ['proto_kill_command', (fields, { session }) => killCommand(fields, session)],
  ['proto_notify_error', (fields, { target }) => addError(fields, target)],
  ['proto_block_restart', (_fields, { target }) => target.blockRestart()],
  ['proto_set_available', (fields, { target }) => target.setAvailable(fields.required('available', types.boolean))],
  ['proto_add_host_dependency', (fields, { session }) => addDependency(fields, live(session))],
  ['proto_setup_failed', (fields, { session }) => live(session).fail(reason(fields, 'its setup failed'))],
];

export function receiveNotification(message: JsonObject, recipient: Recipient): void {
  const fields = new Fields(message);
  const [name, carryOut] = ACTIONS[fields.required('action', types.integer())] ?? [];
  if (carryOut === undefined) throw invalid(`action is not from 0 to ${ACTIONS.length - 1}`);
  try {
    carryOut(fields, recipient);
  } catch (error) {
    // The bus carries only a number back to the script.
    if (error instanceof NotificationRefused && error.kind === 'invalid') {
      recipient.target.warn(`${name ?? ''} is refused: ${error.message}`);
    }
    throw error;
  }
}

function reason(fields: Fields, otherwise: string): string {
  return oneLine(fields.text('reason') ?? `the handler says that ${otherwise}`);
}

function live(session: Session | undefined): Session {
  if (session?.signal.aborted !== false) throw new NotificationRefused('denied', 'the interface is down or going down');
  return session;
}

function sendUpdate(fields: Fields, session: Session, routeNames: RouteNames | undefined): void {
  if (fields.required('link-up', types.boolean)) session.report(readUpdate(fields, session, routeNames));
  else session.linkLost(reason(fields, 'the link is down'));
}

function runCommand(fields: Fields, session: Session, prepare: Recipient['prepare']): void {
  session.run(prepare(readCommand(fields)));
  const waitingFor = fields.text('reason');
  if (waitingFor !== undefined) session.linkLost(oneLine(waitingFor));
}

function readCommand(fields: Fields): Command {
  const argv = fields.strings('command');
  if ((argv[0] ?? '') === '') throw invalid('it names no program');
  const variables = fields.strings('env').map((assignment, index) => {
    const [, name, value = ''] = /^([a-z_]\w*)=(.*)$/is.exec(assignment) ?? [];
    if (name === undefined) throw invalid(`proto_export number ${index + 1} is not of the form NAME=VALUE`);
    return [name, value] as const;
  });
  return { argv, env: Object.fromEntries(variables) };
}

function killCommand(fields: Fields, session: Session | undefined): void {
  const signal = fields.optional('signal', types.integer(-0x80000000)) ?? -1;
  // Signal 0 only asks whether there is a process.
  if (signal !== 0) session?.kill(signal > 0 && signal <= LAST_SIGNAL ? signal : 'SIGTERM');
}

function addError(fields: Fields, target: InterfaceHandle): void {
  const [code, ...data] = fields.strings('error');
  if (code === undefined) throw invalid('it has no error code');
  const words = /^[A-Z\d_]+$/.test(code) ? code.toLowerCase().replaceAll('_', ' ') : code;
  const message = fields.text('message') ?? ['the handler reports', words, ...data].join(': ');
  target.addError({ code, message: oneLine(message), data: data.length > 0 ? data : undefined });
}

function addDependency(fields: Fields, session: Session): void {
  const dependency = {
    host: fields.optional('host', types.address()),
    interface: fields.optional('ifname', types.interfaceName),
  };
  if (dependency.host === undefined && dependency.interface === undefined) {
    throw invalid('it names neither a host nor an interface');
  }
  if (session.dependOn(dependency) === undefined) throw new NotificationRefused('not-found', 'nothing reaches it yet');
}
