/** The real catalog, channel, shells and library in a temporary folder, with a session that only takes notes. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { openChannel } from '../../../proto-shell/channel';
import { HandlerCatalog } from '../../../proto-shell/handlers';
import { isRunning, parseStatLine, statLine } from '../../../proto-shell/process/processes';
import { NotificationRefused } from '../../../protocols/api/contract';
import type { Protocol } from '../../../protocols/api/contract';
import { fakeSession, temporaryFolder } from '../../support/fake-session';

export { fakeSession, temporaryFolder };

export const PROJECT = join(import.meta.dirname, '../../..');
export const LIBRARY = join(PROJECT, 'proto-shell/lib');

/** `/bin/sh` stands for BusyBox ash, as it does for every handler. */
export const SHELLS = { dash: '/bin/dash', bash: '/bin/bash', ash: '/bin/sh' };

export function alive(pid: number | string) {
  const identity = parseStatLine(statLine(Number(pid)));
  return identity !== undefined && isRunning(identity);
}

export function makeBench(builtInFiles: string[] = []) {
  const root = temporaryFolder();
  const [folder, runDirectory] = ['proto', 'run'].map((name) => join(root, name));
  for (const path of [folder, runDirectory]) mkdirSync(path);
  const logged: string[] = [];
  const log = (line: string) => void logged.push(line);
  const onLateHandler = vi.fn();
  const newCatalog = (changes = {}) => {
    const settings = { builtInFiles, folder, libraryDirectory: LIBRARY, runDirectory, onLateHandler, log };
    const catalog = new HandlerCatalog({ ...settings, ...changes });
    onTestFinished(() => catalog.close());
    return catalog;
  };
  const catalog = newCatalog();

  /** Writes a handler for the protocol `name` around the functions in `body`. */
  const write = (name: string, body = '', interpreter = '/bin/sh') => {
    const file = join(folder, `${name}.sh`);
    const text = `#!${interpreter}\n. "$NETIFD_LIB/netifd-proto.sh"\ninit_proto "$@"\n${body}\nadd_protocol ${name}\n`;
    writeFileSync(file, text, { mode: 0o755 });
    return file;
  };

  /** Passes the scripts' messages to the protocol, as the daemon's bus does. */
  const connect = (protocol: Protocol, session) => {
    const answer = async (argv: string[]) => {
      if (argv[3] !== 'notify_proto') return { stdout: '{}\n', stderr: '', status: 0 };
      try {
        protocol.notify(JSON.parse(argv[4]), session, session);
        return { stdout: '', stderr: '', status: 0 };
      } catch (error) {
        if (!(error instanceof NotificationRefused)) throw error;
        return { stdout: '', stderr: argv.join(' '), status: { invalid: 2, 'not-found': 4, denied: 6 }[error.kind] };
      }
    };
    const channel = openChannel(runDirectory, answer, log);
    onTestFinished(() => channel.close());
    return channel;
  };

  const start = async (body: string, interpreter?: string) => {
    write('x', body, interpreter);
    const { protocols, broken } = await settled(catalog);
    if (!protocols.has('x')) throw new Error(JSON.stringify(broken));
    const [protocol, session] = [protocols.get('x'), fakeSession()];
    return { protocol, session, channel: connect(protocol, session) };
  };

  return { root, folder, runDirectory, logged, onLateHandler, catalog, newCatalog, write, connect, start };
}

/** A scan that has every answer, however loaded the machine is. */
export function settled(catalog: HandlerCatalog) {
  const scan = async () => {
    const handlers = await catalog.scan();
    if (handlers.broken.some(({ reason }) => reason.startsWith('it hangs'))) throw new Error('a handler is late');
    return handlers;
  };
  return vi.waitFor(scan, { timeout: 60_000 });
}
