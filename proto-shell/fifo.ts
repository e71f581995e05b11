import { closeSync, constants, openSync, readSync } from 'node:fs';
import { Socket } from 'node:net';
import { libc, systemError } from './process/libc';

const mkfifo = libc<[string, number]>('int mkfifo(const char *, uint32_t)');

/** Node cannot make a FIFO. */
export function makeFifo(path: string): void {
  if (mkfifo(path, 0o600) !== 0) throw systemError(`cannot make ${path}`);
}

export function openReader(path: string): number {
  return openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
}

/** Fails if nobody reads. */
export function openWriter(path: string): number {
  return openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
}

/** Opens a FIFO to write before it has a reader. */
export function openWriterEarly(path: string): number {
  return whileReading(path, () => openWriter(path));
}

export function whileReading<T>(path: string, action: (reader: number) => T): T {
  const reader = openReader(path);
  try {
    return action(reader);
  } finally {
    closeSync(reader);
  }
}

/** Makes a FIFO, and returns a stream of it that stays open as writers come and go. */
export function followNewFifo(path: string): Socket {
  makeFifo(path);
  return streamOf(openSync(path, constants.O_RDWR | constants.O_NONBLOCK));
}

/** Reads what waits in a FIFO. Returns `undefined` if it is empty and has no writer. */
export function readWaiting(descriptor: number): Buffer | undefined {
  const buffer = Buffer.allocUnsafe(1024);
  try {
    const length = readSync(descriptor, buffer);
    return length === 0 ? undefined : buffer.subarray(0, length);
  } catch {
    return Buffer.alloc(0);
  }
}

/** A stream that owns the descriptor. An error only closes it. */
export function streamOf(descriptor: number, use: 'read' | 'write' = 'read'): Socket {
  return new Socket({ fd: descriptor, readable: use === 'read', writable: use === 'write' }).on(
    'error',
    () => undefined,
  );
}

/** A stream that closes when the FIFO's last writer has gone, or `undefined` if there is none now. */
export function followFifo(path: string): Socket | undefined {
  let descriptor: number;
  try {
    descriptor = openReader(path);
  } catch {
    return undefined;
  }
  // The kernel announces no hang-up to a reader that came after the last writer left; only a read tells.
  const waiting = readWaiting(descriptor);
  if (waiting === undefined) {
    closeSync(descriptor);
    return undefined;
  }
  const stream = streamOf(descriptor);
  if (waiting.length > 0) stream.unshift(waiting);
  return stream;
}
