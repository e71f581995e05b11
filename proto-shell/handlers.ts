/** Finds the protocol handlers, built in and installed, and keeps them current. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Protocol } from '../protocols/api/contract';
import { messageOf } from '../protocols/api/errors';
import { sameData } from '../protocols/api/json';
import type { JsonObject } from '../protocols/api/json';
import { dumpHandler } from './dump';
import { DumpCache } from './dump-cache';
import { isHandlerName, languageProblem, NOT_A_HANDLER } from './handler-files';
import { oneLine } from './process/output';
import { isExecutable } from './shell';
import { shellProtocol } from './shell-protocol';
import type { ShellSettings } from './shell-protocol';

export interface CatalogSettings extends ShellSettings {
  readonly builtInFiles: readonly string[];
  /** What built-in handlers said about themselves when the package was built. */
  readonly described?: ReadonlyMap<string, JsonObject[]>;
  /** Holds the installed handlers. It need not exist. */
  readonly folder: string;
  /** A handler that a scan did not wait for has answered; another scan will have it. */
  onLateHandler(): void;
  log(message: string): void;
}

export interface BrokenHandler {
  readonly file: string;
  readonly reason: string;
}

export interface Handlers {
  readonly protocols: ReadonlyMap<string, Protocol>;
  readonly broken: readonly BrokenHandler[];
}

type Outcome =
  | { readonly kind: 'loaded'; readonly protocols: readonly Protocol[]; readonly dumps: readonly JsonObject[] }
  | { readonly kind: 'broken'; readonly reason: string };

/** A handler's file, for as long as its text stays the same. */
interface Entry {
  readonly file: string;
  readonly text: string;
  /** The versions of all the files that the outcome rests on. */
  stamp: string;
  outcome?: Outcome;
  attempt?: { readonly finished: Promise<void>; readonly stop: AbortController };
  /** A scan has timed out on this handler, so later scans do not wait for it. */
  slow: boolean;
}

const SCAN_TIMEOUT_MS = 2000;
const DUMP_TIMEOUT_MS = 30_000;

function versionOf(file: string): string {
  try {
    const { dev, ino, size, ctimeNs } = statSync(file, { bigint: true });
    return [dev, ino, size, ctimeNs].join('-');
  } catch {
    return 'unreadable';
  }
}

/** Returns '' for anything but a regular file, since reading a pipe could block for ever. */
function textOf(file: string): string {
  try {
    return statSync(file).isFile() ? readFileSync(file, 'utf8') : '';
  } catch {
    return '';
  }
}

function mayInclude(handler: string, file: string): boolean {
  return file === handler || (dirname(file) === dirname(handler) && file.endsWith('.sh') && handler.endsWith('.sh'));
}

function aborted(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason as Error)));
}

function sameOutcome(a: Outcome | undefined, b: Outcome): boolean {
  if (a?.kind !== 'loaded' || b.kind !== 'loaded') return sameData(a, b);
  return sameData(a.dumps, b.dumps);
}

async function waitUpTo(milliseconds: number, entries: readonly Entry[]): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([
    Promise.all(entries.map(async ({ attempt }) => attempt?.finished)),
    new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))),
  ]);
  clearTimeout(timer);
}

export class HandlerCatalog {
  private entries = new Map<string, Entry>();
  private readonly cache: DumpCache;
  private readonly closeAtExit = (): void => this.close();

  constructor(private readonly settings: CatalogSettings) {
    this.cache = new DumpCache(settings.runDirectory);
    process.once('exit', this.closeAtExit);
  }

  /** A handler that has not changed keeps its `Protocol` objects. One that is broken is tried again. */
  async scan(): Promise<Handlers> {
    const { builtInFiles } = this.settings;
    const earlier = this.entries;
    this.entries = new Map();
    for (const file of [...builtInFiles, ...this.installedFiles()]) {
      // An upgrade of the package is no edit: a new protocol would restart every interface that has it.
      const text = builtInFiles.includes(file) ? '' : textOf(file);
      if (text.includes(`\n${NOT_A_HANDLER}\n`)) continue;
      const known = earlier.get(file);
      this.entries.set(file, known?.text === text ? known : { file, text, stamp: '', slow: false });
    }
    for (const [file, entry] of earlier) if (this.entries.get(file) !== entry) entry.attempt?.stop.abort();

    const entries = [...this.entries.values()];
    const versions = new Map(entries.map(({ file }) => [file, versionOf(file)]));
    for (const entry of entries) {
      const related = [...versions].filter(([file]) => mayInclude(entry.file, file));
      this.refresh(entry, related.map(([, version]) => version).join());
    }
    await this.waitFor(entries.filter(({ attempt, slow }) => attempt !== undefined && !slow));
    return collect(entries);
  }

  /** Whether a handler has yet to describe itself for the first time. */
  get hasSilentHandlers(): boolean {
    return [...this.entries.values()].some(({ outcome }) => outcome === undefined);
  }

  /** Gives them the time of a scan once more. */
  waitForSilentHandlers(): Promise<void> {
    return waitUpTo(
      SCAN_TIMEOUT_MS,
      [...this.entries.values()].filter(({ outcome }) => outcome === undefined),
    );
  }

  /** Ends the handlers that are still describing themselves. */
  close(): void {
    process.off('exit', this.closeAtExit);
    const entries = [...this.entries.values()];
    this.entries = new Map();
    for (const { attempt } of entries) attempt?.stop.abort();
  }

  private installedFiles(): string[] {
    const { folder } = this.settings;
    try {
      const names = readdirSync(folder).filter(isHandlerName);
      return names.sort().map((name) => join(folder, name));
    } catch (error) {
      const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
      if (!missing) this.settings.log(`cannot read the handlers in ${folder}: ${messageOf(error)}`);
      return [];
    }
  }

  private refresh(entry: Entry, stamp: string): void {
    if (entry.attempt !== undefined || (entry.stamp === stamp && entry.outcome?.kind === 'loaded')) return;
    const stop = new AbortController();
    const limit = setTimeout(() => {
      stop.abort(new Error(`it did not describe itself within ${DUMP_TIMEOUT_MS / 1000} seconds`));
    }, DUMP_TIMEOUT_MS).unref();
    const finished = Promise.race([aborted(stop.signal), this.load(entry.file, stamp, stop.signal)])
      .catch((error: unknown): Outcome => ({ kind: 'broken', reason: oneLine(messageOf(error)) }))
      .then((outcome) => {
        clearTimeout(limit);
        entry.attempt = undefined;
        entry.stamp = stamp;
        if (this.entries.get(entry.file) !== entry || sameOutcome(entry.outcome, outcome)) return;
        entry.outcome = outcome;
        if (outcome.kind === 'broken') this.settings.log(`the handler ${entry.file} is not usable: ${outcome.reason}`);
        if (entry.slow) this.settings.onLateHandler();
      });
    entry.attempt = { finished, stop };
  }

  private async load(file: string, stamp: string, stop: AbortSignal): Promise<Outcome> {
    if (!statSync(file).isFile()) throw new Error('it is not a file');
    const problem = languageProblem(file);
    if (problem !== undefined) throw new Error(problem);
    if (file.endsWith('.mjs')) return this.loadModule(file, stamp, stop);
    if (!isExecutable(file) && !this.settings.builtInFiles.includes(file)) {
      throw new Error(`it is not executable: run 'chmod +x ${file}'`);
    }
    const cached = this.settings.described?.get(file) ?? this.cache.get(file, stamp);
    const dumps = cached ?? (await dumpHandler(file, this.settings, stop));
    stop.throwIfAborted();
    const protocols = dumps.map((dump) => shellProtocol(file, dump, this.settings));
    if (cached === undefined) this.cache.set(file, stamp, dumps);
    return { kind: 'loaded', protocols, dumps };
  }

  private async loadModule(file: string, version: string, stop: AbortSignal): Promise<Outcome> {
    const { loadModuleHandler, probeModuleHandler } = await import('./module-handlers');
    if (this.cache.get(file, version) === undefined) {
      await probeModuleHandler(file, stop);
      this.cache.set(file, version, []);
    }
    return { kind: 'loaded', protocols: await loadModuleHandler(file, version), dumps: [] };
  }

  private async waitFor(entries: readonly Entry[]): Promise<void> {
    await waitUpTo(SCAN_TIMEOUT_MS, entries);
    // A built-in handler is late only because the machine is slow, and without it a live uplink would be given up.
    await waitUpTo(
      DUMP_TIMEOUT_MS,
      entries.filter(({ file }) => this.settings.builtInFiles.includes(file)),
    );
    for (const entry of entries) entry.slow = entry.attempt !== undefined;
  }
}

/** The built-in handlers come first, so an installed one takes their place. */
function collect(entries: readonly Entry[]): Handlers {
  const protocols = new Map<string, Protocol>();
  const broken: BrokenHandler[] = [];
  for (const { file, outcome } of entries) {
    if (outcome?.kind === 'loaded') for (const protocol of outcome.protocols) protocols.set(protocol.name, protocol);
    else broken.push({ file, reason: outcome?.reason ?? 'it hangs, or is slow, when asked to describe itself' });
  }
  return { protocols, broken };
}
