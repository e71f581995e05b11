/** Each of our sides takes the place of OpenWrt's in conversations recorded between its `ubus` and `ubusd`. */
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runUbusOn } from '../../ipc/commands/ubus-local';
import { decodeTable, encodeTable } from '../../ipc/ubus/blob';
import { MAX_MESSAGE_BYTES } from '../../ipc/ubus/limits';
import { EVENT_OBJECT, MessageReader, MessageType, type Message } from '../../ipc/ubus/message';
import recorded from '../fixtures/ubus/captures.json';
import { publishSample } from '../support/sample-service';
import { rawClient, runBuilt, scratchFolder, startBus } from '../support/bus';

const captures = recorded.map((capture) => ({
  ...capture,
  title: capture.args.join(' '),
  frames: capture.frames.map((line) => {
    const bytes = Buffer.from(line.slice(2), 'hex');
    const [message] = new MessageReader(MAX_MESSAGE_BYTES).read(bytes);
    return { fromClient: line[0] === '>', bytes, message };
  }),
}));

/** We add the cause under OpenWrt's line. */
const headline = (stderr: string) => stderr.split('\n')[0];

describe('our ubus says what the real one said, and prints what it printed', () => {
  test.each(captures)('$title', async ({ args, frames, stdout, stderr, status }) => {
    // libubus also answers events, although nobody waits for that.
    const script = frames.filter(({ fromClient, message }) => !fromClient || message.type !== MessageType.status);
    const expected = script.filter(({ fromClient }) => fromClient).map(({ message }) => message);
    const sent: Message[] = [];
    const socketPath = join(scratchFolder(), 'ubusd');
    const ubusd = createServer((socket) => {
      const reader = new MessageReader(MAX_MESSAGE_BYTES);
      const answer = () => {
        while (script[0]?.fromClient === false) socket.write(script.shift()!.bytes);
      };
      socket.on('error', () => undefined);
      socket.on('data', (chunk) => {
        for (const message of reader.read(chunk)) {
          if (message.type === MessageType.status) continue;
          sent.push(message);
          script.shift();
          answer();
        }
      });
      answer();
    });
    await once(ubusd.listen(socketPath), 'listening');
    onTestFinished(() => void ubusd.close());

    const ours = await runBuilt('ubus', ['-s', socketPath, ...args]);
    expect(sent).toEqual(expected);
    expect([ours.stdout, headline(ours.stderr), ours.status]).toEqual([stdout, headline(stderr), status]);
  });
});

describe('our broker answers the real ubus as ubusd did', () => {
  test.each(captures)('$title', async ({ frames }) => {
    const { bus, socketPath } = await startBus();
    const sample = publishSample(bus);
    await bus.list();
    const client = rawClient(socketPath);
    // Ids are random. These are ours for the recorded ones.
    const ids = new Map<number | undefined, number | undefined>();
    const translate = ({ peer, attributes, ...header }: Message): Message => {
      const id = (theirs?: number) => ids.get(theirs) ?? theirs;
      const { objectId, target, typeId, method, data } = attributes;
      const registration = objectId === EVENT_OBJECT && method === 'register' && decodeTable(data!);
      const object = registration && id(Number(registration.object) >>> 0);
      const translated = { objectId: id(objectId), target: id(target), typeId: id(typeId) };
      const payload = registration ? encodeTable({ ...registration, object }) : data;
      return { ...header, peer: id(peer)!, attributes: { ...attributes, ...translated, data: payload } };
    };

    let announced = false;
    for (const { fromClient, message } of frames) {
      if (fromClient) {
        client.send(translate(message));
        continue;
      }
      if (message.type === MessageType.invoke && !announced) {
        announced = true;
        sample.announce();
      }
      const ours = await client.next();
      for (const name of ['objectId', 'typeId'] as const) {
        if (!ids.has(message.attributes[name])) ids.set(message.attributes[name], ours.attributes[name]);
      }
      const { cause, maxBytes, ...attributes } = ours.attributes;
      const theirs = translate(message);
      if (message.type === MessageType.hello)
        expect([ours.type, cause, maxBytes]).toEqual([0, undefined, MAX_MESSAGE_BYTES]);
      else if (message.type !== MessageType.invoke) expect({ ...ours, attributes }).toEqual(theirs);
      else {
        const content = ({ data, ...rest }: Message['attributes']) => ({ ...rest, ...decodeTable(data!), id: 0 });
        expect(content(attributes)).toEqual(content(theirs.attributes));
      }
    }
  });
});

describe("a handler's ubus, answered inside the daemon, prints what the real one printed", () => {
  const local = captures.filter(({ title }) => /^(-S |-t 1 )?(list\b|call|send (?!ubus))/.test(title));
  test.each(local)('$title', async ({ args, stdout, stderr, status }) => {
    const { bus } = await startBus();
    publishSample(bus);
    const ours = (await runUbusOn(bus, args))!;
    expect([ours.stdout, headline(ours.stderr), ours.status]).toEqual([stdout, headline(stderr), status]);
  });

  test.each([['listen'], ['wait_for', 'x'], ['-v', 'list'], ['-s', '/other', 'list'], ['--nope']])(
    '%s is left to the command',
    async (...args) => expect(await runUbusOn((await startBus()).bus, args)).toBeUndefined(),
  );
});
