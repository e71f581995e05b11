/** The real channel and helpers, answering from the test's own process. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { runHelper } from '../../../../daemon/bus/helpers';
import { openChannel, type Answer } from '../../../../proto-shell/channel';
import { library } from './shells';

interface Setting {
  readonly files?: Record<string, string>;
  readonly running?: string;
  readonly ubus?: (args: string[]) => Answer;
  readonly withoutDaemon?: boolean;
}

export function answering(shell: string, { files = {}, running, ubus, withoutDaemon }: Setting = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'netifd-library-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);

  const requests: string[] = [];
  const context = { configDirectory: folder, runningNetworkConfig: () => running };
  const answer = async (argv: string[]) => {
    requests.push(argv[0]);
    return argv[0] === 'ubus' ? ubus?.(argv.slice(1)) : runHelper(argv, context);
  };
  if (!withoutDaemon) {
    const channel = openChannel(folder, answer, console.error);
    onTestFinished(() => channel.close());
  }

  async function run(script: string) {
    const [program = '', ...args] = shell.split(' ');
    const env = {
      PATH: `${library}/bin:${process.env.PATH ?? ''}`,
      LANG: 'C.UTF-8',
      NETIFD_LIB: library,
      NETIFD_RUN_DIR: folder,
      // While the daemon answers, any start of Node is a fault. This makes it fail.
      ...(withoutDaemon ? {} : { NODE_OPTIONS: '--no-such-option' }),
    };
    const child = spawn(program, args, { cwd: folder, env });
    child.stdin.end(`{\n${script}\n} </dev/null`);
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'close'),
    ]);
    return { stdout, stderr, status };
  }

  /** For a script that must not complain. */
  async function output(script: string) {
    const { stdout, stderr } = await run(script);
    if (stderr !== '') throw new Error(stderr);
    return stdout;
  }

  return { folder, requests, run, output };
}
