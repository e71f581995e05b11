/** The service on a real dbus-daemon whose policy allows everything, so that only the daemon's own checks count. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { BusError, Status, type BusTable } from '../../ipc/bus';
import { BUS_DAEMON } from '../../ipc/dbus/connection';
import { DbusService } from '../../ipc/dbus/service';
import { stayOnBus, systemBusSocket } from '../../ipc/dbus/system-bus';
import { MAX_REPLY_VALUES } from '../../ipc/dbus/values';
import { nextChangeAt } from '../../ipc/dbus/watch';
import { encodeMessage, MAX_BODY_BYTES, MessageReader, MessageType, Variant } from '../../ipc/dbus/wire';
import { InterfaceTracker } from '../../ipc/interface-tracker';
import { ObservedBus } from '../../ipc/observed-bus';
import { run } from '../support/run';
import { scratchFolder, startBus } from '../support/bus';

const NAME = 'org.netifd.Network1';
const ROOT = '/org/netifd/Network1';
const MANAGER = [NAME, ROOT, `${NAME}.Manager`];

async function startDbus(socket: string) {
  const policy = ['user', 'own', 'send_destination', 'receive_sender'].map((what) => `<allow ${what}="*"/>`).join('');
  const config = `<busconfig><listen>unix:path=${socket}</listen><policy context="default">${policy}</policy></busconfig>`;
  writeFileSync(`${socket}.conf`, config);
  const daemon = spawn('dbus-daemon', [`--config-file=${socket}.conf`, '--print-address']);
  onTestFinished(() => void daemon.kill());
  await once(daemon.stdout, 'data');
  return daemon;
}

async function startService() {
  const socket = join(scratchFolder(), 'dbus.sock');
  const daemon = await startDbus(socket);
  const bus = new ObservedBus((await startBus()).bus);
  const state = { reply: {} as BusTable, received: [] as BusTable[] };
  bus.publish('netifd', {
    read_it: { readOnly: true, call: () => state.reply },
    change_it: { arguments: {}, call: (args) => void state.received.push(args) },
    miss: { call: () => Promise.reject(new BusError(Status.notFound, 'no such thing')) },
    crash: { call: () => Promise.reject(new Error('secret')) },
  });
  const closing = new AbortController();
  onTestFinished(() => closing.abort());
  const service = new DbusService(bus, new InterfaceTracker(bus, closing.signal));
  const log: string[] = [];
  const note = (_level: string, message: string) => void log.push(message);
  void stayOnBus(socket, (connection) => service.serveOn(connection, note), note, closing.signal);

  const argv = ['busctl', `--address=unix:path=${socket}`, '--'];
  const busctl = async (...args: string[]) => (await run([...argv, ...args])).output.trim();
  const asGuest = async (...args: string[]) => (await run(['--reuid=65534', ...argv, ...args])).output.trim();
  const answers = () => expect.poll(() => busctl('call', ...MANAGER, 'ReadIt')).toMatch(/^a\{sv\}/);
  await answers();
  return { socket, bus, state, log, daemon, busctl, asGuest, answers };
}

test('arguments and replies keep their types', async () => {
  const { state, busctl } = await startService();
  const args = '4 text s é count t 7 list as 2 a b more a{sv} 1 flag b true'.split(' ');
  expect(await busctl('call', ...MANAGER, 'ChangeIt', 'a{sv}', ...args)).toBe('a{sv} 0');
  expect(state.received).toEqual([{ text: 'é', count: 7, list: ['a', 'b'], more: { flag: true } }]);

  state.reply = { n: -1, half: 0.5, none: null, text: 'a\0b', same: [{ a: true }], mixed: [1, 'b'], empty: [] };
  expect(await busctl('call', ...MANAGER, 'ReadIt')).toBe(
    'a{sv} 6 "n" x -1 "half" d 0.5 "text" s "a" "same" aa{sv} 1 1 "a" b true "mixed" av 2 x 1 s "b" "empty" av 0',
  );
});

test('only root changes anything, whatever the policy says', async () => {
  const { state, asGuest } = await startService();
  expect(await asGuest('call', ...MANAGER, 'ReadIt')).toBe('a{sv} 0');
  expect(await asGuest('call', ...MANAGER, 'ChangeIt')).toMatch(/Access denied|only root/);
  expect(state.received).toEqual([]);
});

test('failures have a message, and never a stack', async () => {
  const { busctl } = await startService();
  expect(await busctl('call', ...MANAGER, 'Miss')).toBe('Call failed: no such thing');
  expect(await busctl('call', ...MANAGER, 'Crash')).toBe("Call failed: an internal error; the daemon's log has more");
  expect(await busctl('call', ...MANAGER, 'constructor')).toContain('has no method');
  expect(await busctl('call', ...MANAGER, 'ReadIt', 's', 'x')).toContain("takes '', not 's'");
  expect(await busctl('call', NAME, '/nope', `${NAME}.Manager`, 'ReadIt')).toContain('there is no /nope');
  expect(await busctl('set-property', ...MANAGER, 'Version', 's', '2')).toContain('follow the configuration');
});

test('a reply that D-Bus cannot carry is refused, and the connection stays', async () => {
  const { state, busctl, log } = await startService();
  state.reply = { list: Array(MAX_REPLY_VALUES).fill(1) };
  expect(await busctl('call', ...MANAGER, 'ReadIt')).toContain('ask over ubus');
  state.reply = {};
  for (let depth = 1; depth <= 20; depth++) state.reply = { a: state.reply };
  expect(await busctl('call', ...MANAGER, 'ReadIt')).toMatch(/^a\{sv\} 1/);
  state.reply = { a: state.reply };
  expect(await busctl('call', ...MANAGER, 'ReadIt')).toContain('levels deep');
  expect(log).toEqual([]);
});

test('a call that is too large or cannot be read is refused, and the next one is answered', async () => {
  const { socket, log } = await startService();
  const client = createConnection(socket);
  onTestFinished(() => void client.destroy());
  client.write('\0AUTH EXTERNAL 30\r\n');
  await once(client, 'data');
  client.write('BEGIN\r\n');
  const outcomes: string[] = [];
  const reader = new MessageReader();
  client.on('data', (chunk) => {
    for (const { replySerial = 0, errorName = 'reply' } of reader.read(chunk)) outcomes[replySerial] = errorName;
  });
  const change = (value: Variant, serial: number) => {
    const header = { type: MessageType.call, destination: NAME, path: ROOT, member: 'ChangeIt' };
    return encodeMessage({ ...header, signature: 'a{sv}', body: [{ value }] }, serial);
  };
  // A descriptor that is not there: the same bytes as a number, under another type.
  const descriptor = change(new Variant('u', 0), 3);
  descriptor.write('h', descriptor.lastIndexOf('\x01u\0') + 1);
  client.write(encodeMessage({ type: MessageType.call, ...BUS_DAEMON, member: 'Hello' }, 1));
  client.write(change(new Variant('s', 'x'.repeat(16 * MAX_BODY_BYTES)), 2));
  client.write(descriptor);
  client.write(change(new Variant('u', 0), 4));
  await expect
    .poll(() => outcomes.slice(2))
    .toEqual(['org.freedesktop.DBus.Error.LimitsExceeded', 'org.freedesktop.DBus.Error.InvalidArgs', 'reply']);
  expect(log).toEqual([]);
});

test('the service returns with the bus, and shows what came meanwhile', async () => {
  const { socket, bus, daemon, busctl, answers, log } = await startService();
  daemon.kill('SIGKILL');
  await once(daemon, 'exit');
  bus.publish('network.interface.6in4_a', { status: { call: () => ({ up: true }) } });
  await startDbus(socket);
  await answers();
  expect(await busctl('get-property', NAME, `${ROOT}/interface/_36in4_5fa`, `${NAME}.Interface`, 'Up')).toBe('b true');
  expect(log).toEqual([expect.stringContaining('lost the system bus')]);
});

test('a missing bus is waited for by watching the way to its socket', async () => {
  const folder = join(scratchFolder(), 'run/dbus');
  const closing = new AbortController();
  onTestFinished(() => closing.abort());
  const steps = [
    () => mkdirSync(folder, { recursive: true }),
    () => writeFileSync(join(folder, 'socket'), ''),
    () => rmSync(join(folder, 'socket')),
    () => rmSync(folder, { recursive: true }),
    () => closing.abort(),
  ];
  for (const step of steps) {
    const change = nextChangeAt(join(folder, 'socket'), closing.signal).then(() => 'changed');
    expect(await Promise.race([change, sleep(20, 'quiet')])).toBe('quiet');
    step();
    expect(await change).toBe('changed');
  }
});

test.each([
  ['unix:path=/run/a%20b,guid=1', '/run/a b'],
  ['tcp:host=localhost;unix:guid=1,path=/b', '/b'],
  ['unix:abstract=/a', undefined],
])('the address %s names the socket %s', (address, socket) => expect(systemBusSocket(address)).toBe(socket));
