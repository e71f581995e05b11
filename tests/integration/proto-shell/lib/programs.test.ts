import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { alive, temporaryFolder } from '../bench';
import { runShell, shells } from './shells';

/** Each of these is also an applet of BusyBox. */
const PROGRAMS = ['ip', 'ifup', 'tc', 'grep', 'modprobe', 'run-parts'];

function run(shell: string, script: string) {
  const folder = temporaryFolder();
  for (const name of PROGRAMS) {
    writeFileSync(join(folder, name), `#!/bin/sh\necho "${name}:$*:$MARK"\nexit 3\n`, { mode: 0o755 });
  }
  writeFileSync(join(folder, 'inner'), 'tc "$@"\n');
  // Aliases apply only to what is parsed after them.
  writeFileSync(join(folder, 'script'), `. "$NETIFD_LIB/functions.sh"\n${script}`);
  return runShell(shell, `cd ${folder}; PATH=${folder}:$PATH; . ./script`);
}

describe.each(shells)('under %s', (shell) => {
  test.each(PROGRAMS)('%s is the program on the PATH, with its arguments, variables and status', (name) => {
    expect(run(shell, `MARK=m ${name} 'a  b' '*'`)).toEqual({ stdout: `${name}:a  b *:m\n`, stderr: '', status: 3 });
  });

  test('also by a variable, in an inner shell, and in a session of its own', () => {
    const { stdout } = run(shell, `name=ip; $name 1; sh -c 'grep "$1"' - 2; sh inner 3; setsid -w ifup 4`);
    expect(stdout).toBe('ip:1:\ngrep:2:\ntc:3:\nifup:4:\n');
  });

  test('kill ends a program in the background', () => {
    const start = `env /bin/sh -c 'echo $$ >pid; exec sleep 600' >/dev/null 2>&1 &`;
    const { stdout } = run(shell, `${start} until [ -s pid ]; do sleep 0.01; done; kill $!; cat pid`);
    expect(stdout).toMatch(/^\d+\n$/);
    return expect.poll(() => alive(stdout)).toBe(false);
  });

  test("a script's own function stays when it loads more of the library", () => {
    expect(run(shell, 'route() { echo mine; }; . "$NETIFD_LIB/netifd-proto.sh"; route').stdout).toBe('mine\n');
  });
});
