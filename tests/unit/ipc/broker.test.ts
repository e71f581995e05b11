import { once } from 'node:events';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Status } from '../../../ipc/bus';
import { runUbusOn } from '../../../ipc/commands/ubus-local';
import { serveBus } from '../../../ipc/ubus/standalone';
import { decodeTable, encodeTable } from '../../../ipc/ubus/blob';
import type { Client } from '../../../ipc/ubus/client';
import * as limits from '../../../ipc/ubus/limits';
import { MessageType, type Attributes } from '../../../ipc/ubus/message';
import { publishSample } from '../../support/sample-service';
import { call, rawClient, scratchFolder, startBus } from '../../support/bus';

const GUEST = 1000;
const MIB = 1024 * 1024;

async function startSample(socketPath?: string) {
  const started = await startBus(socketPath);
  const sample = publishSample(started.bus);
  await started.bus.list();
  return { ...started, sample };
}

/** Adds an object that notes what it is told. */
async function listener(client: Client) {
  const heard: string[] = [];
  const { id } = await client.addObject({ invoke: ({ method }) => void heard.push(method) });
  return { id, heard };
}

const failure = (status: number, message = '') => ({ status, message: expect.stringContaining(message) });

describe("other programs' objects", () => {
  test('are called by clients and by the daemon, and go with their program', async () => {
    const { bus, connect } = await startSample();
    const [program, client] = [await connect(), await connect()];
    const events = await listener(client);
    await client.listen(events.id, 'ubus.object.*');
    await program.addObject(
      { invoke: ({ method, data, user }) => encodeTable({ method, user, ...decodeTable(data) }) },
      { path: 'other' },
    );
    expect(await call(client, 'other', 'hello', { a: 1 })).toEqual({ method: 'hello', user: 'root', a: 1 });
    expect((await runUbusOn(bus, ['-S', 'call', 'other', 'hello']))?.stdout).toBe('{"method":"hello","user":"root"}\n');
    await program.close();
    await expect.poll(() => events.heard).toEqual(['ubus.object.add', 'ubus.object.remove']);
    expect(await bus.list()).toEqual(['sample', 'sample.child']);
  });

  test("cannot take or remove the daemon's", async () => {
    const client = await (await startSample()).connect();
    const added = client.addObject({ invoke: () => undefined }, { path: 'sample' });
    await expect(added).rejects.toMatchObject(failure(Status.invalidArgument, 'exists already'));
    const [{ id }] = await client.lookup('sample');
    await expect(client.removeObject(id)).rejects.toMatchObject(failure(Status.permissionDenied));
  });
});

test('a fault in a method is logged, and the caller learns no more than that', async () => {
  const { bus, connect, log } = await startBus();
  bus.publish('faulty', { run: { call: () => Promise.reject(new Error('secret')) } });
  const error = await call(await connect(), 'faulty', 'run').catch((thrown) => thrown);
  expect(error).toMatchObject(failure(Status.unknownError, 'internal error'));
  expect(log).toEqual([expect.stringContaining('secret')]);
});

describe('a user other than root', () => {
  test('reads, subscribes and listens', async () => {
    const { connect, sample } = await startSample();
    const guest = await connect(GUEST);
    expect(await call(guest, 'sample', 'echo', { a: 1 })).toEqual({ a: 1 });
    const { id, heard } = await listener(guest);
    await guest.listen(id, 'sample.*');
    await guest.subscribe(id, (await guest.lookup('sample'))[0].id);
    sample.announce();
    await expect.poll(() => heard).toEqual(['sample.event', 'sample.update']);
  });

  test('changes nothing, publishes nothing and reaches no other program', async () => {
    const { connect } = await startSample();
    const [program, guest] = [await connect(), await connect(GUEST)];
    const other = await program.addObject({ invoke: () => undefined }, { path: 'other' });
    const own = await listener(guest);
    for (const attempt of [
      () => call(guest, 'sample', 'quiet'),
      () => call(guest, 'other', 'status'),
      () => guest.subscribe(own.id, other.id),
      () => guest.sendEvent('network.interface', encodeTable({})),
      () => guest.addObject({ invoke: () => undefined }, { path: 'mine' }),
    ]) {
      await expect(attempt()).rejects.toMatchObject(failure(Status.permissionDenied, 'only root may'));
    }
  });

  test('cannot call itself root', async () => {
    const { socketPath, as, connect } = await startSample();
    const [{ id }] = await (await connect()).lookup('sample');
    as.uid = GUEST;
    const guest = rawClient(socketPath);
    await guest.next();
    const attributes = { objectId: id, method: 'quiet', user: 'root', group: 'root' };
    guest.send({ type: MessageType.invoke, sequence: 1, peer: id, attributes });
    expect((await guest.next()).attributes.status).toBe(Status.permissionDenied);
  });

  test("does not hear other programs' events", async () => {
    const { bus, connect } = await startSample();
    const [program, guest] = [await connect(), await connect(GUEST)];
    const { id, heard } = await listener(guest);
    await guest.listen(id, '*');
    await program.sendEvent('private', encodeTable({}));
    bus.sendEvent('public', {});
    await expect.poll(() => heard).toEqual(['public']);
  });

  test("has limits that leave root's alone", async () => {
    const { connect } = await startSample();
    const guests: Client[] = [];
    while (guests.length < limits.MAX_GUESTS_PER_USER) guests.push(await connect(GUEST));
    await expect(connect(GUEST)).rejects.toMatchObject(failure(Status.noMemory, `of user ${GUEST}`));
    while (guests.length < limits.MAX_GUESTS) guests.push(await connect(GUEST + guests.length));
    await expect(connect(GUEST - 1)).rejects.toMatchObject(failure(Status.noMemory, 'of other users'));

    const [guest] = guests;
    const large = { text: 'x'.repeat(limits.MAX_GUEST_MESSAGE_BYTES) };
    await expect(call(guest, 'sample', 'echo', large)).rejects.toMatchObject(failure(Status.noMemory, 'larger'));
    for (let count = 0; count < limits.MAX_GUEST_OBJECTS; count++) await listener(guest);
    await expect(listener(guest)).rejects.toMatchObject(failure(Status.noMemory, 'objects'));
    const [{ id }] = await guest.lookup('sample');
    const hang = (client: Client) => client.invoke(id, 'hang', encodeTable({}));
    const users = guests.slice(-limits.MAX_GUEST_CALLS / limits.MAX_GUEST_CALLS_PER_USER);
    for (const user of users) {
      expect(await call(guest, 'sample', 'echo')).toEqual({});
      for (let count = 0; count < limits.MAX_GUEST_CALLS_PER_USER; count++) hang(user).catch(() => undefined);
      await expect(hang(user)).rejects.toMatchObject(failure(Status.noMemory, 'has 64 calls in progress'));
    }
    await expect(hang(guest)).rejects.toMatchObject(failure(Status.noMemory, 'have 256 calls in progress'));

    expect(await call(await connect(), 'sample', 'echo', large)).toEqual(large);
  });
});

describe('a client that misbehaves', () => {
  test.each([0, GUEST])('is dropped once it stalls, and the others go on (user %i)', async (uid) => {
    const { socketPath, as, connect, sample, log } = await startSample();
    const healthy = await connect();
    const [target] = await healthy.lookup('sample');
    const { id, heard } = await listener(healthy);
    await healthy.subscribe(id, target.id);

    as.uid = uid;
    const stalled = rawClient(socketPath);
    await stalled.next();
    stalled.send({ type: MessageType.addObject, sequence: 1, peer: 0, attributes: {} });
    const { objectId } = (await stalled.next()).attributes;
    await stalled.next();
    stalled.send({ type: MessageType.subscribe, sequence: 2, peer: 0, attributes: { objectId, target: target.id } });
    await stalled.next();
    stalled.socket.pause();

    const message = { text: 'x'.repeat(MIB / 2) };
    const count = (2 * limits.MAX_QUEUED_BYTES) / MIB + 4;
    for (let sent = 1; sent <= count; sent++) {
      sample.object.notify('bulk', () => message);
      while (heard.length < sent) await nextTurn();
    }
    expect(log).toEqual([expect.stringMatching(/dropped a client .* does not read/)]);
  });

  test.each([
    ['text', Buffer.from('GET / HTTP/1.1\r\n\r\n')],
    ['a length shorter than itself', Buffer.from('000500010000000000000001', 'hex')],
    ['an attribute longer than its message', Buffer.from('00050001000000000000000c030000ff00000000', 'hex')],
  ])('is dropped for sending %s', async (_what, garbage) => {
    const { socketPath, connect, log } = await startSample();
    const client = rawClient(socketPath);
    client.socket.write(garbage);
    await client.closed;
    await expect.poll(() => log).toEqual([expect.stringContaining('malformed')]);
    expect(await call(await connect(), 'sample', 'echo')).toEqual({});
  });

  test('gets a parse error for a malformed table', async () => {
    const client = await (await startSample()).connect();
    const [{ id }] = await client.lookup('sample');
    await expect(client.invoke(id, 'echo', Buffer.alloc(12, 0xff))).rejects.toMatchObject(failure(Status.parseError));
  });

  test.each([0, GUEST])('cannot upset the service with random messages (user %i)', async (uid) => {
    const { socketPath, as, connect, log } = await startSample();
    const root = await connect();
    const [{ id }] = await root.lookup('sample');
    as.uid = uid;
    const client = rawClient(socketPath);
    await client.next();
    client.send({ type: MessageType.addObject, sequence: 1, peer: 0, attributes: {} });
    const own = (await client.next()).attributes.objectId!;
    const anyId = fc.constantFrom(0, 1, 2, id, id - 1, id + 1, own, 0xffffffff);
    const word = fc.constantFrom('', '*', 'sample', 'echo', 'register', 'send', 'constructor', '__proto__');
    const tables = [{}, { object: own, pattern: '*' }, { id: 'event', data: {} }].map(encodeTable);
    const bytes = fc.oneof(fc.constantFrom(...tables), fc.uint8Array().map(Buffer.from));
    const fields = { objectId: anyId, target: anyId, typeId: anyId, status: fc.nat(20), path: word, method: word };
    const attributes: fc.Arbitrary<Attributes> = fc.record(
      { ...fields, data: bytes, signature: bytes, noReply: fc.boolean(), active: fc.boolean() },
      { requiredKeys: [] },
    );
    const messages = fc.record({ type: fc.nat(12), sequence: fc.nat(9), peer: anyId, attributes });
    for (const message of fc.sample(messages, { seed: 1, numRuns: 5000 })) client.send(message);
    client.send({ type: MessageType.ping, sequence: 0xffff, peer: 0, attributes: {} });
    while ((await client.next()).sequence !== 0xffff);
    expect(await call(root, 'sample', 'echo', { a: 1 })).toEqual({ a: 1 });
    expect(log).toEqual([]);
  });
});

test('a reply over 1 MiB reaches our client, and is refused for one that cannot take it', async () => {
  const { bus, socketPath, connect } = await startBus();
  const route = Array.from({ length: 100_000 }, (_, metric) => ({ target: '192.0.2.0', mask: 24, metric }));
  bus.publish('large', { dump: { call: () => ({ route }) } });
  const ours = await connect();
  expect((await call(ours, 'large', 'dump'))?.route).toHaveLength(route.length);

  const libubus = rawClient(socketPath);
  await libubus.next();
  const [{ id }] = await ours.lookup('large');
  libubus.send({ type: MessageType.invoke, sequence: 1, peer: id, attributes: { objectId: id, method: 'dump' } });
  expect((await libubus.next()).attributes.status).toBe(Status.noMemory);
});

describe('the socket', () => {
  test('is joined if a broker listens, and served once that one goes', async () => {
    const first = await startBus();
    const second = await startSample(first.socketPath);
    expect(await call(await first.connect(), 'sample', 'echo', { a: 1 })).toEqual({ a: 1 });
    await first.bus.close();
    await expect.poll(async () => call(await second.connect(), 'sample', 'echo', { a: 2 })).toEqual({ a: 2 });
  });

  test('comes back if it is deleted', async () => {
    const { socketPath, connect } = await startSample();
    rmSync(socketPath);
    await expect.poll(async () => call(await connect(), 'sample', 'echo')).toEqual({});
  });

  test('never replaces a file, and needs a path that fits', async () => {
    const file = join(scratchFolder(), 'file');
    writeFileSync(file, '');
    await expect(startBus(file)).rejects.toThrow('it is not a socket');
    await expect(startBus(file + 'x'.repeat(100))).rejects.toThrow('longer than 107 bytes');
  });
});

/** A libubus program with one object. */
async function libubusProgram(socketPath: string, path: string) {
  const program = rawClient(socketPath);
  await program.next();
  program.send({ type: MessageType.addObject, sequence: 1, peer: 0, attributes: { path } });
  await program.next();
  await program.next();
  return program;
}

test("each part of another program's reply reaches a shell script, also if the call then fails", async () => {
  const { bus, socketPath } = await startBus();
  const program = await libubusProgram(socketPath, 'log');
  const outcome = runUbusOn(bus, ['-S', 'call', 'log', 'read']);
  const { sequence, peer, attributes } = await program.next();
  const answer = (type: number, more: object) =>
    program.send({ type, sequence, peer, attributes: { objectId: attributes.objectId, ...more } });
  for (const part of [1, 2, 3]) answer(MessageType.data, { data: encodeTable({ part }) });
  answer(MessageType.status, { status: Status.noData });
  expect(await outcome).toMatchObject({ stdout: '{"part":1}\n{"part":2}\n{"part":3}\n', status: Status.noData });
});

test('the programs that would lose the built-in broker are named, but not our own commands', async () => {
  const { bus, socketPath, connect } = await startBus();
  await listener(await connect());
  expect(bus.notices()).toEqual([]);
  const program = await libubusProgram(socketPath, 'dhcp');
  expect(bus.notices()).toEqual([expect.stringMatching(/^other programs \(dhcp\) .* netifd broker/)]);
  program.socket.destroy();
  await expect.poll(() => bus.notices()).toEqual([]);
});

/** `netifd broker`, which takes each new client for the user `as.uid`. */
async function startStandalone(socketPath = join(scratchFolder(), 'ubus.sock'), as = { uid: 0 }) {
  let [stop, ready] = [() => {}, () => {}];
  const isReady = new Promise<void>((resolve) => (ready = resolve));
  const options = { socketPath, peerCredentials: () => ({ uid: as.uid, gid: as.uid }), log: () => undefined };
  const ended = serveBus(options, ready, new Promise<void>((resolve) => (stop = resolve)));
  onTestFinished(async () => void (stop(), await ended));
  await Promise.race([isReady, ended]);
  return { socketPath, as, ended };
}

describe('the standalone broker', () => {
  test('takes the socket from a daemon, which joins it, and not from its like', async () => {
    const { bus, socketPath, connect } = await startSample();
    await startStandalone(socketPath);
    expect((await connect()).broker).toBe('standalone');
    await expect.poll(async () => call(await connect(), 'sample', 'echo', { a: 1 })).toEqual({ a: 1 });
    expect(await (await startStandalone(socketPath)).ended).toBe('another netifd broker');

    await libubusProgram(socketPath, 'dhcp');
    expect(bus.notices()).toEqual([]);
    const client = await connect();
    const unanswered = call(client, 'sample', 'hang').catch((error) => error);
    await call(client, 'sample', 'echo');
    await bus.close();
    expect(await unanswered).toMatchObject(failure(Status.connectionFailed, 'has left the bus'));
    await expect.poll(async () => (await client.lookup()).map(({ path }) => path)).toEqual(['dhcp']);
  });

  test('comes back if its socket is deleted', async () => {
    const { socketPath } = await startStandalone();
    rmSync(socketPath);
    await expect.poll(() => existsSync(socketPath)).toBe(true);
  });
});

describe.each(['built-in', 'standalone'])('through the %s broker', (kind) => {
  async function startWithGuests() {
    const standalone = kind === 'standalone' ? await startStandalone() : undefined;
    const sample = await startSample(standalone?.socketPath);
    await sample.bus.list();
    const guest = () => {
      if (standalone) standalone.as.uid = 1000;
      return sample.connect(1000);
    };
    return { ...sample, guest };
  }

  test('a guest may read, and cannot make itself a host', async () => {
    const client = await (await startWithGuests()).guest();
    client.declareHost();
    expect(await call(client, 'sample', 'echo', { a: 1 })).toEqual({ a: 1 });
    await expect(call(client, 'sample', 'quiet')).rejects.toMatchObject(failure(Status.permissionDenied));
    await expect(client.addObject({ invoke: () => undefined }, { path: 'mine' })).rejects.toMatchObject(
      failure(Status.permissionDenied),
    );
  });

  test("a guest's abandoned calls end, and stop counting against the user", async () => {
    const { bus, guest } = await startWithGuests();
    let waiting = 0;
    const wait = async (_, abandoned: AbortSignal) => void (waiting++, await once(abandoned, 'abort'), waiting--);
    bus.publish('slow', { wait: { readOnly: true, call: wait } });
    await bus.list();
    const [leaver, other] = [await guest(), await guest()];
    void call(other, 'slow', 'wait').catch(() => undefined);
    for (let count = 1; count < limits.MAX_GUEST_CALLS_PER_USER; count++)
      void call(leaver, 'slow', 'wait').catch(() => undefined);
    await expect.poll(() => waiting).toBe(limits.MAX_GUEST_CALLS_PER_USER);
    await expect(call(other, 'sample', 'echo')).rejects.toMatchObject(failure(Status.noMemory));
    await leaver.close();
    await expect.poll(() => waiting).toBe(1);
    expect(await call(other, 'sample', 'echo')).toEqual({});
  });
});
