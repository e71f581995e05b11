/** The file behind `netifd`. It starts the daemon from V8's compiled code, which takes half as long as compiling. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';

type Bundle = (require: NodeJS.Require, file: string, directory: string) => void;

/** V8 does not notice code that was compiled from another source, so both files begin with the same stamp. */
function compiledCodeFor(source: Buffer): Buffer | undefined {
  const stamp = source.subarray(0, source.indexOf('\n') + 1);
  try {
    const cache = readFileSync(join(__dirname, 'daemon.cache'));
    return cache.subarray(0, stamp.length).equals(stamp) ? cache.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

const load = createRequire(__filename);
const [first, second] = process.argv.slice(2);
const asksForHelp = second === undefined && ['-h', '--help', '--version'].includes(first ?? '');

if (first?.startsWith('-') === false || asksForHelp) {
  load('./commands.cjs');
} else {
  const filename = join(__dirname, 'daemon.cjs');
  const source = readFileSync(filename);
  // Another version of Node refuses the code, and compiles the source.
  const script = new Script(source.toString('latin1'), { filename, cachedData: compiledCodeFor(source) });
  (script.runInThisContext() as Bundle)(load, filename, __dirname);
}
