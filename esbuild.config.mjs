// Bundles each command, and the package's public interface, into one file under dist/.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const COMMANDS = {
  netifd: 'daemon/main.ts',
  ifup: 'ipc/bin/ifup.ts',
  ifdown: 'ipc/bin/ifdown.ts',
  ifstatus: 'ipc/bin/ifstatus.ts',
  devstatus: 'ipc/bin/devstatus.ts',
  ubus: 'ipc/bin/ubus.ts',
  uci: 'daemon/uci/bin.ts',
};

/** Whoever runs the file meanwhile gets the old one or the new one, never a part. */
function replaceFile(path, contents, mode) {
  const draft = `${path}.${process.pid}`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, contents, { mode });
  renameSync(draft, path);
}

async function bundle(name, entry, { executable }) {
  const { outputFiles } = await build({
    absWorkingDir: dirname(fileURLToPath(import.meta.url)),
    entryPoints: [entry],
    outfile: `dist/${name}.cjs`,
    bundle: true,
    platform: 'node',
    target: 'node20',
    // Node starts a CommonJS file faster than a module.
    format: 'cjs',
    // These two load native code from their own folders. pino is bundled: one file loads faster than its thirty.
    external: ['koffi', 'netlink'],
    banner: executable ? { js: '#!/usr/bin/env node' } : {},
    logLevel: 'warning',
    write: false,
  });
  for (const { path, contents } of outputFiles) replaceFile(path, contents, executable ? 0o755 : 0o644);
}

const results = await Promise.allSettled([
  ...Object.entries(COMMANDS).map(([name, entry]) => bundle(name, entry, { executable: true })),
  bundle('index', 'protocols/index.ts', { executable: false }),
]);
for (const { status, reason } of results) {
  if (status === 'fulfilled') continue;
  // esbuild has printed its own errors.
  if (!reason.errors) console.error(reason.message);
  process.exitCode = 1;
}
