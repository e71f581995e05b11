import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { checkCommand } from '../../daemon/cli/check';
import { excerptsOf, harmlessOptions } from '../../daemon/config/excerpts';
import { PROJECT } from '../support/run';
import { CONTEXT, file, LAN } from '../unit/daemon/config/reading';

const folder = mkdtempSync(join(tmpdir(), 'check-'));
const path = join(folder, 'network');
afterAll(() => rmSync(folder, { recursive: true }));

async function check(text: string | undefined, ...flags: string[]) {
  if (text === undefined) rmSync(path, { force: true });
  else writeFileSync(path, text);
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    const status = await checkCommand([...flags, path]);
    return { status, output: write.mock.calls.join('').replaceAll(path, 'FILE') };
  } finally {
    write.mockRestore();
  }
}

describe('netifd check', () => {
  it("passes the manual's example", async () => {
    const [, example] = readFileSync(join(PROJECT, 'docs/configuration.md'), 'utf8').split('```');
    expect(await check(example)).toEqual({ status: 0, output: 'FILE: no problems\n' });
  });

  it('gives every problem with its line, in order', async () => {
    const { status, output } = await check(file(`${LAN}, gateway 198.51.100.1`, 'interface b: metric x, devise eth1'));
    expect(status).toBe(1);
    expect(output.split('\n')).toEqual([
      expect.stringMatching(/^FILE:5: warning: the gateway/),
      '     5 | option gateway 198.51.100.1',
      "FILE:7: error: metric 'x' is not a whole number from 0 to 4294967295, and is left out",
      '     7 | option metric x',
      "FILE:8: warning: unknown option 'devise' is ignored; did you mean 'device'?",
      '     8 | option devise …',
      'FILE: 1 error, 2 warnings',
      '',
    ]);
  });

  it('with --strict, fails for warnings too', async () => {
    expect((await check(file(`${LAN}, colour red`), '--strict')).status).toBe(1);
    expect((await check(file(LAN), '--strict')).status).toBe(0);
  });

  it('exits with 0 for warnings, and speaks JSON', async () => {
    const { status, output } = await check(file(`${LAN}, colour red`), '--json');
    const problem = {
      severity: 'warning',
      file: 'FILE',
      line: 5,
      message: expect.any(String),
      excerpt: 'option colour …',
    };
    expect([status, JSON.parse(output)]).toEqual([0, { file: 'FILE', ok: true, problems: [problem] }]);
  });

  it('fails for a missing file', async () => {
    expect(await check(undefined)).toEqual({
      status: 1,
      output: 'FILE: error: there is no such file\nFILE: 1 error\n',
    });
  });
});

describe('an excerpt', () => {
  it.each([
    "option password 'hunter2",
    'option pasword hunter2',
    "option pin='hunter2'",
    'optoin password hunter2',
    'hunter2',
    'my hunter2',
    'option mtu x # hunter2',
    "option mtu 'x'; option password hunter2",
    "config interface 'wan' option password hunter2",
  ])('of %j holds no secret', (line) =>
    expect(excerptsOf(line, harmlessOptions(CONTEXT))(1) ?? '').not.toContain('hunter2'),
  );
});
