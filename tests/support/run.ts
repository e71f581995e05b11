import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';

export const PROJECT = join(import.meta.dirname, '../..');

/** The environment without what `npm test` tells its children about this project, which would mislead another npm. */
export const WITHOUT_NPM = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_)|prefix$/.test(name)),
);

export interface Outcome {
  /** The exit status, or the name of the fatal signal. */
  readonly status: number | string;
  /** Standard output and standard error, as they came. */
  readonly output: string;
}

/** Runs a program to its end. It is told to stop if the tests die first. */
export async function run(argv: readonly string[], options: SpawnOptions = {}): Promise<Outcome> {
  const child = spawn('setpriv', ['--pdeathsig', 'TERM', ...argv], { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const [code, signal] = await once(child, 'close');
  return { status: code ?? signal, output };
}
