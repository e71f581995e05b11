import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { runHelper } from '../../daemon/bus/helpers';

/** A folder with the file `demo`, and a uci that works on it. */
export function workbench(contents: string | Buffer) {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-uci-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const context = { configDirectory: join(folder, 'config'), runningNetworkConfig: () => undefined };
  const path = join(context.configDirectory, 'demo');
  mkdirSync(context.configDirectory);
  writeFileSync(path, contents);

  const feed = async (input: string, ...args: string[]) =>
    (await runHelper(['uci', folder, input, '-t', 'staged', ...args], context))!;
  const uci = (...args: string[]) => feed('', ...args);
  /** Runs commands that must not complain. */
  const batch = async (commands: string) => {
    const { stdout, stderr } = await feed(commands, 'batch');
    if (stderr !== '') throw new Error(stderr);
    return stdout;
  };
  return { folder, path, uci, feed, batch, file: () => readFileSync(path, 'utf8') };
}
