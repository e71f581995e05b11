// Loaded into the daemon by a test. On SIGWINCH it writes down how much memory is still in use after a collection.
import { renameSync, writeFileSync } from 'node:fs';

process.on('SIGWINCH', () => {
  // The second collection frees the buffers that the first found unused.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  writeFileSync('/run/heap.new', String(heapUsed + external));
  renameSync('/run/heap.new', '/run/heap');
});
