import { join } from 'node:path';
import { HandlerCatalog, type Handlers } from '../proto-shell/handlers';
import { BUILT_IN_HANDLERS, BUILT_IN_PROTOCOLS } from '../protocols/built-in';
import { readText } from '../protocols/api/files';
import type { JsonObject } from '../protocols/api/json';
import { loadNameTables } from './config/names';
import { DEFAULT_PATHS, LIBRARY_DIRECTORY, packageFile, type Paths } from './paths';

/** The build has asked them, so that a start need not run a shell for each. */
function builtInDescriptions(): Map<string, JsonObject[]> {
  const byFile = JSON.parse(readText(packageFile('dist/handlers.json')) ?? '{}') as Record<string, JsonObject[]>;
  return new Map(Object.entries(byFile).map(([file, dumps]) => [packageFile(file), dumps]));
}

/** The built-in protocols and the installed handlers. A handler replaces a built-in protocol of its name. */
export class ProtocolRegistry {
  private readonly catalog: HandlerCatalog;
  private hasLateHandler = false;
  private lateHandlerListener: (() => void) | undefined;

  /** `variables` go to each script of a shell handler. */
  constructor(paths: Paths, log: (message: string) => void, variables?: () => Record<string, string>) {
    this.catalog = new HandlerCatalog({
      builtInFiles: BUILT_IN_HANDLERS.map(packageFile),
      described: builtInDescriptions(),
      folder: join(paths.addonDirectory, 'proto'),
      libraryDirectory: LIBRARY_DIRECTORY,
      runDirectory: paths.runDirectory,
      inherited: { ...process.env },
      routeNames: loadNameTables,
      variables,
      onLateHandler: () => {
        this.hasLateHandler = true;
        this.lateHandlerListener?.();
      },
      log,
    });
  }

  async scan(): Promise<Handlers> {
    const { protocols, broken } = await this.catalog.scan();
    const builtIn = BUILT_IN_PROTOCOLS.map((protocol) => [protocol.name, protocol] as const);
    return { protocols: new Map([...builtIn, ...protocols]), broken };
  }

  /** Scans, and waits for slow handlers for as long as the protocols do not suffice. */
  async scanUntil(suffice: (protocols: Handlers['protocols']) => boolean): Promise<Handlers> {
    for (;;) {
      const handlers = await this.scan();
      if (!this.catalog.hasSilentHandlers || suffice(handlers.protocols)) return handlers;
      await this.catalog.waitForSilentHandlers();
    }
  }

  /** `listener` hears of each handler that a scan did not wait for and that has answered, also before this call. */
  onLateHandler(listener: () => void): void {
    this.lateHandlerListener = listener;
    if (this.hasLateHandler) listener();
  }

  close(): void {
    this.catalog.close();
  }
}

interface LoadOptions {
  readonly warn?: (message: string) => void;
  /** Whether the command can do without the handlers that are slow. By default it can. */
  readonly suffice?: (protocols: Handlers['protocols']) => boolean;
}

/** For the commands that need no daemon. */
export async function loadProtocols({
  warn = (message) => void process.stderr.write(`netifd: ${message}\n`),
  suffice = () => true,
}: LoadOptions = {}): Promise<Handlers['protocols']> {
  const registry = new ProtocolRegistry(DEFAULT_PATHS, warn);
  try {
    return (await registry.scanUntil(suffice)).protocols;
  } finally {
    registry.close();
  }
}
