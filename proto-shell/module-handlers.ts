/** Loads protocols that are written against the package's contract, from `.mjs` files. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import nodeModule from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as contract from '../protocols/api';
import type { Protocol } from '../protocols/api/contract';
import { isJsonObject } from '../protocols/api/json';
import { nativeImport } from './native-import';

const PACKAGE = 'netifd-ts';
const CONTRACT = Symbol.for(PACKAGE);
/** This module and its bundle both lie one folder below the package's root. */
const PUBLISHED_CONTRACT = join(__dirname, '..', 'dist', 'index.cjs');
/** The exit status of a process that has loaded the file and lived. */
const LOADED = 86;

type Resolve = (specifier: string, context: unknown, next: (specifier: string, context: unknown) => unknown) => unknown;

/** Node 20.6 brought the first, and 22.15 the second, which needs no thread. */
interface LoaderHooks {
  readonly register?: (url: string) => void;
  readonly registerHooks?: (hooks: { resolve: Resolve }) => void;
}

function moduleUrl(source: string): string {
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

/** A module for `register`, by which the package's name stands for `url`. */
function resolverFor(url: string): string {
  const found = JSON.stringify({ url, shortCircuit: true });
  return moduleUrl(
    `export const resolve = (name, context, next) => name === '${PACKAGE}' ? ${found} : next(name, context);`,
  );
}

/**
 * Loads the file in another process, where a loop or an exit at its top level does no harm.
 * An exception passes: the real load reports that.
 */
export async function probeModuleHandler(file: string, stop: AbortSignal): Promise<void> {
  const resolver = JSON.stringify(resolverFor(pathToFileURL(PUBLISHED_CONTRACT).href));
  const source = `require('node:module').register?.(${resolver});
    import(${JSON.stringify(pathToFileURL(file).href)}).catch(() => {}).then(() => process.exit(${LOADED}));`;
  const child = spawn(process.execPath, ['-e', source], { stdio: 'ignore', signal: stop, killSignal: 'SIGKILL' });
  child.unref();
  const [status] = (await once(child, 'exit')) as [number | null];
  if (status !== LOADED) throw new Error('loading it ends the process, or never finishes');
}

/** Makes `import 'netifd-ts'` give this process's own contract, whatever is installed. */
function offerContract(): void {
  if (CONTRACT in globalThis) return;
  const url = moduleUrl(`export const { ${Object.keys(contract).join()} } = globalThis[Symbol.for('${PACKAGE}')];`);
  const { register, registerHooks } = nodeModule as LoaderHooks;
  if (registerHooks !== undefined) {
    registerHooks({
      resolve: (name, context, next) => (name === PACKAGE ? { url, shortCircuit: true } : next(name, context)),
    });
  } else if (register !== undefined) {
    register(resolverFor(url));
  } else {
    throw new Error('handlers in JavaScript need Node 20.6 or later');
  }
  Object.defineProperty(globalThis, CONTRACT, { value: contract });
}

function isDeclaration(value: unknown): boolean {
  if (!isJsonObject(value)) return false;
  if (value.form === 'sections')
    return isJsonObject(value.options) && Object.values(value.options).every(isDeclaration);
  return (value.form === 'single' || value.form === 'list') && isJsonObject(value.type) && 'parse' in value.type;
}

/** Checks the members that the daemon relies on, since the file may be plain JavaScript. */
function checked(value: unknown): Protocol {
  if (!isJsonObject(value) || typeof value.name !== 'string') {
    throw new Error('its default export is neither the result of defineProtocol nor an array of such');
  }
  const protocol = value as unknown as Protocol;
  if (typeof protocol.setup !== 'function') throw new Error(`${protocol.name} has no function 'setup'`);
  if (typeof protocol.summary !== 'string') throw new Error(`${protocol.name} has no 'summary'`);
  if (!isJsonObject(value.options)) throw new Error(`${protocol.name} has no 'options'; write {} for none`);
  const [stray] = Object.entries(value.options).find(([, declaration]) => !isDeclaration(declaration)) ?? [];
  if (stray !== undefined) throw new Error(`the option '${stray}' is not made by option(), list() or sections()`);
  return protocol;
}

/** Node caches a module by its URL, so each `version` of the file gets a URL of its own. */
export async function loadModuleHandler(file: string, version: string): Promise<Protocol[]> {
  offerContract();
  const loaded = (await nativeImport(`${pathToFileURL(file).href}?${version}`)) as { default?: unknown };
  const protocols = [loaded.default].flat().map(checked);
  if (protocols.length === 0) throw new Error('its default export is an empty array');
  return protocols;
}
