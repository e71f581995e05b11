import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { peerCredentials, readOption } from '../../../../daemon/kernel/syscalls';

test("a peer's credentials are read, and never guessed", async () => {
  const path = `\0netifd-test-${process.pid}`;
  const server = createServer().listen(path);
  const client = connect(path);
  const [socket] = await once(server, 'connection');
  onTestFinished(() => void [client.destroy(), socket.destroy(), server.close()]);
  const descriptor = socket._handle.fd;
  expect(peerCredentials(descriptor)).toEqual({ uid: process.geteuid!(), gid: process.getegid!() });
  expect(() => peerCredentials(descriptor, 'mips')).toThrow('not known');
});

test('a short answer is refused, since its missing words would read as root', () => {
  const server = createServer().listen(`\0netifd-test-short-${process.pid}`);
  onTestFinished(() => void server.close());
  const SO_TYPE = 3;
  const { fd } = (server as unknown as { _handle: { fd: number } })._handle;
  expect(readOption(fd, SO_TYPE, 1)).toHaveLength(1);
  expect(() => readOption(fd, SO_TYPE, 3)).toThrow('too short');
});
