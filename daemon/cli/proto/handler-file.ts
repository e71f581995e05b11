/** Loads a handler that is not installed, for `proto test` and `proto show`. */
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, extname, join, relative } from 'node:path';
import { CommandError } from '../../../ipc/commands/cli';
import { languageProblem } from '../../../proto-shell/handler-files';
import { HandlerCatalog, type Handlers } from '../../../proto-shell/handlers';
import type { Protocol } from '../../../protocols/api/contract';
import { DEFAULT_PATHS, LIBRARY_DIRECTORY } from '../../paths';
import { readUserFile, type TextFile } from '../sandbox/sandbox';
import { compile } from './typescript';

/** A folder that goes when this process exits. */
function temporaryFolder(): string {
  const folder = fs.mkdtempSync(join(tmpdir(), 'netifd-proto-'));
  process.once('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Links each entry of `source` that `folder` lacks. */
function linkMissing(source: string, folder: string): void {
  const present = new Set(fs.readdirSync(folder));
  const names = fs.existsSync(source) ? fs.readdirSync(source).filter((name) => !present.has(name)) : [];
  for (const name of names) fs.symlinkSync(join(source, name), join(folder, name));
}

/** Leaves the author's folder as it is. Returns the compiled module, which finds all that the source imports. */
function compiled(file: string): string {
  const output = temporaryFolder();
  const root = compile(file, output);
  const module = join(output, relative(root, file)).replace(/\.mts$/, '.mjs');
  linkMissing(dirname(file), dirname(module));
  linkMissing(root, output);
  return module;
}

/** Reads a handler in the form in which the daemon loads it. The result's name is its real path. */
export function readHandler(file: string): TextFile {
  const { text } = readUserFile(file);
  const name = join(fs.realpathSync(dirname(file)), basename(file));
  if (extname(file) === '.mts') return readUserFile(compiled(name));
  if (['.sh', '.mjs'].includes(extname(file))) return { name, text };
  throw new CommandError(`${file}: ${languageProblem(file) ?? "a handler's name ends in .sh, .mjs or .mts"}`);
}

/** Loads one handler by itself, so that no built-in protocol of the same name stands in for it if it is broken. */
export async function scanAlone(file: string): Promise<Handlers> {
  const empty = temporaryFolder();
  const catalog = new HandlerCatalog({
    builtInFiles: [file],
    folder: empty,
    libraryDirectory: LIBRARY_DIRECTORY,
    runDirectory: empty,
    onLateHandler: () => undefined,
    log: () => undefined,
  });
  try {
    return await catalog.scan();
  } finally {
    catalog.close();
  }
}

/** Puts a handler into `folder`, in place of one of its name, and resolves to the protocols that it declares. */
export async function loadHandler({ name, text }: TextFile, folder: string): Promise<Protocol[]> {
  const target = join(folder, basename(name));
  fs.rmSync(target, { force: true });
  // From its own place, a module finds what it imports.
  if (extname(name) === '.mjs' && fs.existsSync(name)) fs.symlinkSync(name, target);
  else fs.writeFileSync(target, text, { mode: 0o755 });
  const { protocols, broken } = await scanAlone(target);
  if (broken[0] !== undefined) throw new CommandError(`${basename(name)} is not usable: ${broken[0].reason}`);
  return [...protocols.values()];
}

/** Resolves to the protocols that a file declares. It includes what it would if it were installed. */
export function protocolsOfFile(file: string): Promise<Protocol[]> {
  const handler = readHandler(file);
  const addons = temporaryFolder();
  const folder = join(addons, 'proto');
  fs.mkdirSync(folder);
  linkMissing(DEFAULT_PATHS.addonDirectory, addons);
  linkMissing(join(DEFAULT_PATHS.addonDirectory, 'proto'), folder);
  return loadHandler(handler, folder);
}
