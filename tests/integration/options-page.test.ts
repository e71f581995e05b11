import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { MANAGED_FILES } from '../../daemon/config/managed-files';
import { dumpHandler } from '../../proto-shell/dump';
import { shellProtocol } from '../../proto-shell/shell-protocol';
import { BUILT_IN_HANDLERS, BUILT_IN_PROTOCOLS } from '../../protocols/built-in';
import { PROJECT } from '../support/run';
import { optionsPage } from '../support/options-page';

it('docs/options.md is current; `npm run docs` rewrites it', async ({ signal }) => {
  const runDirectory = mkdtempSync(join(tmpdir(), 'options-'));
  onTestFinished(() => rmSync(runDirectory, { recursive: true }));
  const settings = { libraryDirectory: join(PROJECT, 'proto-shell/lib'), runDirectory };
  const protocols = [...BUILT_IN_PROTOCOLS];
  for (const file of BUILT_IN_HANDLERS.map((path) => join(PROJECT, path))) {
    for (const dump of await dumpHandler(file, settings, signal)) protocols.push(shellProtocol(file, dump, settings));
  }
  const managed = new Map();
  for (const name of MANAGED_FILES)
    managed.set(name, (await import(`../../daemon/services/${name}/index.ts`)).managedFile.sections);
  await expect(optionsPage(protocols, managed)).toMatchFileSnapshot(join(PROJECT, 'docs/options.md'));
});
