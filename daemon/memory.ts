/** Gives back the memory that the start took. A start is quick with a large young heap, and an idle daemon needs none. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { libc } from '../proto-shell/process/libc';
import { messageOf } from '../protocols/api/errors';
import { Timer } from '../protocols/api/timer';
import type { Network } from './interfaces/network';

const QUIET_SECONDS = 1;

function megabytesResident(): number {
  return Math.round(process.memoryUsage.rss() / 2 ** 20);
}

/** glibc keeps what V8's compilers and the netlink buffers have freed: 11 MB after 100,000 routes. */
function trimMalloc(): void {
  try {
    libc<[number]>('int malloc_trim(size_t)')(0);
  } catch {
    // musl has no such function, and gives memory back by itself.
  }
}

/** The inspector's session stays inside the process, and opens no port. It is Node's one way to have V8 shrink its heap. */
async function shrinkHeap(): Promise<void> {
  const [{ Session }, { setFlagsFromString }] = await Promise.all([
    import('node:inspector/promises'),
    import('node:v8'),
  ]);
  // The young heap would grow back to 32 MB. With any flag set V8 refuses compiled code, so this follows the loading.
  setFlagsFromString('--semi-space-growth-factor=1');
  const session = new Session();
  session.connect();
  await session.post('HeapProfiler.collectGarbage');
  // To disconnect from within the answer would deadlock.
  await nextTurn();
  session.disconnect();
  trimMalloc();
}

/** Acts once, when the network has first been quiet for a while. Returns a function that calls it off. */
export function shrinkHeapWhenQuiet(network: Network): () => void {
  const timer = new Timer(() => {
    cancel();
    const before = megabytesResident();
    shrinkHeap().then(
      () => network.log('debug', `shrank from ${before} to ${megabytesResident()} MB`),
      (error: unknown) => network.log('debug', `cannot shrink the heap: ${messageOf(error)}`),
    );
  });
  const postpone = (): void => timer.set(QUIET_SECONDS);
  const cancel = (): void => {
    timer.clear();
    network.off('settled', postpone);
  };
  network.on('settled', postpone);
  return cancel;
}
