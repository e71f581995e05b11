import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';

export const library = fileURLToPath(new URL('../../../../proto-shell/lib', import.meta.url));

export const shells = ['dash', 'bash', 'busybox ash'];

export const quote = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/** Runs a script that comes on standard input, so that its size is not limited. */
export function runShell(shell: string, script: string, env: Record<string, string> = {}) {
  const [program = '', ...args] = shell.split(' ');
  const { stdout, stderr, status, error } = spawnSync(program, args, {
    input: `{\n${script}\n} </dev/null`,
    encoding: 'utf8',
    env: { PATH: `${library}/bin:${process.env.PATH ?? ''}`, LANG: 'C.UTF-8', NETIFD_LIB: library, ...env },
  });
  if (error) throw error;
  return { stdout, stderr, status };
}

const traps = ['$(echo ran >&2)', '`echo ran >&2`', '${x}', '\\n', '\\u0041', '\\c', '%s', '-n', '..', 'a-b', 'a_b'];

/** Text that goes wrong wherever it is split, globbed, unescaped or evaluated. */
export const hostileText = fc.string({
  maxLength: 8,
  unit: fc.oneof(
    fc.constantFrom(...traps, ...Array.from('"\'\\/*?[]{}:,;=&|#~_- \t\n\r\x01\x7faé\u0081\u0088😀')),
    fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }).filter((character) => character !== '\0'),
  ),
});
