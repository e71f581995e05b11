import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const ROOT = join(import.meta.dirname, '../../..');

/** The ways in which the source spells out a code. */
const CODE =
  /(?:[cC]ode(?::| =| \?\?) '|SetupError\(\s*'|_error "[^"]+" |(?:\)|else) echo ['"]|blame |^const [A-Z_]+ = ')([A-Z][A-Z0-9]*_[A-Z0-9_]+|[A-Z]{6,})\b/gm;

test('the page on operating explains every error code', () => {
  const files = ['protocols', 'daemon/interfaces', 'daemon/reconcile'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name)),
  );
  const codes = new Set(
    files.flatMap((file) => [...readFileSync(file, 'utf8').matchAll(CODE)].map(([, code]) => code)),
  );
  expect([...codes]).toEqual(expect.arrayContaining(['NO_DEVICE', 'HANGUP', 'PEER_UNREACHABLE', 'MISSING_PROGRAM']));
  const page = readFileSync(join(ROOT, 'docs/operating.md'), 'utf8');
  expect([...codes].filter((code) => !page.includes(`\`${code}\``))).toEqual([]);
});
