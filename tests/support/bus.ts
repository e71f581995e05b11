import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import type { BusTable } from '../../ipc/bus';
import { decodeTable, encodeTable } from '../../ipc/ubus/blob';
import { Client } from '../../ipc/ubus/client';
import { MAX_MESSAGE_BYTES } from '../../ipc/ubus/limits';
import { encodeMessage, MessageReader, type Message } from '../../ipc/ubus/message';
import { openBus } from '../../ipc/ubus/service';
import { PROJECT } from './run';

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-ipc-'));
  chmodSync(folder, 0o755);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A bus that ends with the test. It takes each new client for the user `as.uid`. */
export async function startBus(socketPath = join(scratchFolder(), 'ubus.sock')) {
  const log: string[] = [];
  const as = { uid: 0 };
  const bus = await openBus({
    socketPath,
    peerCredentials: () => ({ uid: as.uid, gid: as.uid }),
    log: (level, message) => log.push(`${level}: ${message}`),
  });
  onTestFinished(() => bus.close());
  async function connect(uid = 0) {
    as.uid = uid;
    const client = await Client.connect(socketPath).finally(() => (as.uid = 0));
    onTestFinished(() => client.close());
    return client;
  }
  return { bus, socketPath, log, as, connect };
}

export async function call(client: Client, path: string, method: string, args: BusTable = {}) {
  const [object] = await client.lookup(path);
  let reply: BusTable | undefined;
  await client.invoke(object.id, method, encodeTable(args), (data) => (reply = decodeTable(data)));
  return reply;
}

/** A connection that sends and reads only what it is told to. */
export function rawClient(socketPath: string) {
  const socket = createConnection(socketPath).on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  const reader = new MessageReader(MAX_MESSAGE_BYTES);
  const unread: Message[] = [];
  socket.on('data', (chunk) => unread.push(...reader.read(chunk)));
  return {
    socket,
    closed: new Promise((resolve) => socket.on('close', resolve)),
    send: (message: Message) => socket.write(encodeMessage(message)),
    async next() {
      while (unread.length === 0) await once(socket, 'data');
      return unread.shift()!;
    },
  };
}

/** Runs one of the built commands to its end. */
export async function runBuilt(name: string, args: readonly string[]) {
  const child = spawn(process.execPath, [join(PROJECT, `dist/${name}.cjs`), ...args]);
  onTestFinished(() => void child.kill());
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { stdout, stderr, status };
}
