/** `ifstatus` and `devstatus`. */

import { BusError, Status } from '../bus';
import { blobToJson } from '../ubus/json-format';
import { parseArguments, UsageError } from './cli';
import { SOCKET_HELP, SOCKET_OPTION, withDaemon, type Call, type Daemon } from './daemon-client';
import { interfaceNames, reportUnknown } from './names';

interface StatusQuery {
  readonly command: string;
  readonly kind: 'Interface' | 'Device';
  readonly object: string;
  /** The argument of `status` that takes the name. */
  readonly argument: string;
  known(call: Call, daemon: Daemon): Promise<string[]>;
}

async function printStatus(query: StatusQuery, args: string[]): Promise<number> {
  const noun = query.kind.toLowerCase();
  const usage = `Usage: ${query.command} [-s SOCKET] ${noun.toUpperCase()}
Prints the ${noun}'s status as JSON.

${SOCKET_HELP}`;
  const { values, positionals } = parseArguments(args, { usage, options: SOCKET_OPTION, maxPositionals: 1 });
  const [name] = positionals;
  if (!name) throw new UsageError(`which ${noun}?`, 1);
  return withDaemon(values.socket, async (call, daemon) => {
    try {
      const status = await daemon.callForBlob(query.object, 'status', { [query.argument]: name });
      process.stdout.write(Buffer.concat([blobToJson(status, 'indented'), Buffer.from('\n')]));
      return 0;
    } catch (error) {
      const status = error instanceof BusError ? error.status : undefined;
      if (status !== Status.notFound && status !== Status.invalidArgument) throw error;
      const known = await query.known(call, daemon);
      if (known.includes(name)) throw error;
      reportUnknown(query.kind, name, known);
      return 1;
    }
  });
}

export async function ifstatusCommand(args: string[]): Promise<number> {
  const known: StatusQuery['known'] = (_call, daemon) => interfaceNames(daemon);
  return printStatus(
    { command: 'ifstatus', kind: 'Interface', object: 'network.interface', argument: 'interface', known },
    args,
  );
}

export async function devstatusCommand(args: string[]): Promise<number> {
  const known: StatusQuery['known'] = async (call) => Object.keys(await call('network.device', 'status'));
  return printStatus({ command: 'devstatus', kind: 'Device', object: 'network.device', argument: 'name', known }, args);
}
