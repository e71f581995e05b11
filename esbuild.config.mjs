// Bundles each command, and the package's public interface, into one file under dist/.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build } from 'esbuild';
import ts from 'typescript';

const ROOT = dirname(fileURLToPath(import.meta.url));

const COMMANDS = {
  netifd: 'daemon/cli/launch.ts',
  ifup: 'ipc/bin/ifup.ts',
  ifdown: 'ipc/bin/ifdown.ts',
  uci: 'daemon/uci/bin.ts',
};

/** Scripts call these all the time. For root, their namesakes in the shell library get the answer without Node. */
const QUICK_COMMANDS = {
  ifstatus: 'ipc/bin/ifstatus.ts',
  devstatus: 'ipc/bin/devstatus.ts',
  ubus: 'ipc/bin/ubus.ts',
};

/** By what the source imports: files of their own, which the daemon loads late or never. */
const APART = { './native-import': 'proto-shell/native-import.ts', './marshal': 'ipc/dbus/marshal.ts' };

/** The code of each file that `list manage` can name. daemon/services/load.ts loads it. */
const MANAGED = Object.fromEntries(
  readdirSync(join(ROOT, 'daemon/services'))
    .map((name) => [`manage-${name}`, `daemon/services/${name}/index.ts`])
    .filter(([, entry]) => existsSync(join(ROOT, entry))),
);

/** Whoever runs the file meanwhile gets the old one or the new one, never a part. */
function replaceFile(name, contents, mode = 0o644) {
  const path = join(ROOT, 'dist', name);
  const draft = `${path}.${process.pid}`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, contents, { mode });
  renameSync(draft, path);
}

const keepApart = {
  name: 'apart',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\// }, ({ path }) => (path in APART ? { path: `${path}.cjs`, external: true } : undefined));
  },
};

async function bundle(entry, options = {}) {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    platform: 'node',
    target: 'node20',
    // Node starts a CommonJS file faster than a module.
    format: 'cjs',
    // These two load native code from their own folders.
    external: ['koffi', 'netlink'],
    plugins: [keepApart],
    logLevel: 'warning',
    write: false,
    ...options,
  });
  return outputFiles[0].text;
}

/** To a shell, the second line runs the quick way; to Node it is a string and a comment. */
function quickHead(name) {
  const run = `self=$(realpath "$0"); NETIFD_LIB=\${self%/*}/../proto-shell/lib; . "$NETIFD_LIB/bin/${name}"`;
  return `#!/bin/sh\n':' //; ${run}`;
}

/**
 * Node 20 gives every `{ ...a }` that gains a member a hidden class of its own, which slows all code that reads such
 * objects. It does not if something else is spread first. At a start with 2,000 interfaces that saves 50 MB, and a fifth
 * of the time at 200.
 */
function shareHiddenClasses(code) {
  const cuts = [0];
  const visit = (node) => {
    const [first] = ts.isObjectLiteralExpression(node) ? node.properties : [];
    if (first !== undefined && ts.isSpreadAssignment(first)) cuts.push(first.pos);
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('bundle.js', code, ts.ScriptTarget.Latest));
  return cuts.map((cut, index) => code.slice(cut, cuts[index + 1])).join(' ...null,');
}

/** The daemon is a function for daemon/cli/launch.ts to call, with all its code compiled beside it. */
async function buildDaemon() {
  const body = shareHiddenClasses(await bundle('daemon/cli/run.ts', { supported: { 'dynamic-import': false } }));
  const stamp = `// ${createHash('sha256').update(body).digest('hex')}\n`;
  // One character beyond ASCII, in a comment, would double the memory that the source takes.
  const ascii = body.replace(/[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const source = `${stamp}(function (require, __filename, __dirname) {${ascii}\n})`;
  setFlagsFromString('--no-lazy');
  // Stack traces show the name that the code was compiled under.
  const script = new Script(source, { filename: 'daemon.cjs' });
  setFlagsFromString('--lazy');
  replaceFile('daemon.cache', Buffer.concat([Buffer.from(stamp), script.createCachedData()]));
  replaceFile('daemon.cjs', source);
}

function describeHandlers() {
  const files = readFileSync(join(ROOT, 'protocols/built-in.ts'), 'utf8').match(/protocols\/[\w/-]+\.sh/g);
  const dump = (file) => {
    const env = { ...process.env, NETIFD_LIB: join(ROOT, 'proto-shell/lib') };
    const output = execFileSync('bash', [`./${basename(file)}`, '', 'dump'], { cwd: join(ROOT, dirname(file)), env });
    return String(output).trim().split(/\n+/).map(JSON.parse);
  };
  replaceFile('handlers.json', JSON.stringify(Object.fromEntries(files.map((file) => [file, dump(file)]))));
}

async function buildCommand(name, entry, head) {
  replaceFile(`${name}.cjs`, await bundle(entry, { banner: { js: head } }), 0o755);
}

async function buildModule(name, entry) {
  replaceFile(`${basename(name)}.cjs`, await bundle(entry));
}

const modules = { ...APART, ...MANAGED, commands: 'daemon/cli/main.ts', index: 'protocols/api/index.ts' };
const results = await Promise.allSettled([
  ...Object.entries(COMMANDS).map(([name, entry]) => buildCommand(name, entry, '#!/usr/bin/env node')),
  ...Object.entries(QUICK_COMMANDS).map(([name, entry]) => buildCommand(name, entry, quickHead(name))),
  ...Object.entries(modules).map(([name, entry]) => buildModule(name, entry)),
  buildDaemon(),
  Promise.resolve().then(describeHandlers),
]);
for (const { status, reason } of results) {
  if (status === 'fulfilled') continue;
  // esbuild has printed its own errors.
  if (!reason.errors) console.error(reason.message);
  process.exitCode = 1;
}
