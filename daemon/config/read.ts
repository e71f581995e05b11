/** From the text of /etc/config/network to a {@link Config}, and what is wrong with it. */
import { BUILT_IN_PROTOCOLS } from '../../protocols/built-in';
import { optionHomes } from './catalogue';
import { breakCycles } from './checks/cycles';
import { readDevices } from './devices';
import { InterfaceReader, isDisabled } from './interfaces';
import type { InterfaceDraft, ReadContext } from './interfaces';
import type { Config, InterfaceConfig, Problem } from './model';
import { ProblemList } from './problems';
import { References } from './checks/references';
import { readRoutes } from './routes';
import type { Routes } from './routes';
import { RoutingReader } from './routing';
import { SectionIndex } from './sections/section-index';
import type { SectionReader } from './sections/reader';
import { NO_GLOBALS, readGlobals } from './sections/globals';
import { readConfigText } from './syntax/text';
import { parseUci } from './syntax/uci';

export const EMPTY_CONFIG: Config = {
  globals: NO_GLOBALS,
  interfaces: new Map(),
  devices: new Map(),
  routes: new Map(),
  neighbors: new Map(),
  rules: [],
};

/** Where the parts of a {@link Config} stand in the file. They are kept apart so that moving a section changes nothing. */
export interface Places {
  readonly file: string;
  /** The line of the first of `options` that the section has, or else of the section. */
  ofInterface(name: string, ...options: string[]): number;
  ofDevice(name: string, ...options: string[]): number;
  ofRoute(owner: string, index: number): number;
}

export interface Reading {
  readonly config: Config;
  /** In the order of the file. */
  readonly problems: Problem[];
  readonly places: Places;
  /** For the next reading. */
  readonly routes: Routes;
}

/** `text` is absent if there is no such file, which is no problem, or if it cannot be read, which is. */
export function readConfigFile(path: string): { text: string | undefined; problems: Problem[] } {
  try {
    return { text: readConfigText(path), problems: [] };
  } catch (error) {
    return {
      text: undefined,
      problems: [{ severity: 'error', file: path, line: 0, message: (error as Error).message }],
    };
  }
}

/**
 * Reads all that is sound. An interface with errors stays, and carries them; other such sections are left out.
 * `previous` only saves work: blocks of routes, and whole lists, that did not change are the very same objects again.
 */
export function readConfig(text: string, context: ReadContext, previous?: Reading): Reading {
  const problems = new ProblemList(context.file);
  const uci = parseUci(text, { forDaemon: true, earlierBlocks: previous?.routes.blocks.keys() });
  for (const { line, message } of uci.errors) problems.error(line, message);
  for (const { line, message } of uci.warnings) problems.warning(line, message);
  const file = { problems, homesOf: optionHomes(context) };
  const sections = new SectionIndex(uci.sections, file);

  const globals = readGlobals(sections.ofType('globals'));
  const { drafts, disabled } = readInterfaces(sections, context);
  const devices = readDevices((type) => sections.ofType(type), drafts, context.names);
  const references = new References(drafts, disabled, devices);
  references.checkInterfacesAndDevices();
  breakCycles(drafts, devices);

  const routeContext = { ...file, names: context.names, references, hasLoopback: drafts.has('loopback') };
  const routeSections = [...sections.ofType('route'), ...sections.ofType('route6')];
  const routes = readRoutes(uci.routeBlocks, routeSections, routeContext, previous?.routes);
  const routing = new RoutingReader(context.names, references);
  routing.readNeighbors(sections.ofType('neighbor'), 4);
  routing.readNeighbors(sections.ofType('neighbor6'), 6);
  routing.readRules(sections.ofType('rule'), 4);
  routing.readRules(sections.ofType('rule6'), 6);
  // A shell handler that replaces a built-in protocol reads the same sections, but has no way to declare them.
  const builtIn = BUILT_IN_PROTOCOLS.filter(({ name }) => context.protocols.has(name));
  sections.judgeTheRest(new Set([...context.protocols.values(), ...builtIn]), references);

  const interfaces = new Map<string, InterfaceConfig>();
  const interfaceReaders = new Map<string, SectionReader>();
  drafts.forEach(({ config, reader }, name) => {
    const device = devices.ofInterface.get(name);
    const { droppedValues } = reader;
    interfaces.set(name, { ...config, device, ...(droppedValues.length > 0 && { droppedValues }) });
    interfaceReaders.set(name, reader);
  });
  const { neighbors, rules } = routing;
  return {
    config: { globals, interfaces, devices: devices.devices, routes: routes.byOwner, neighbors, rules },
    problems: problems.toArray(),
    places: placesOf(context.file, interfaceReaders, devices.readers, routes.lineOf),
    routes,
  };
}

function readInterfaces(
  sections: SectionIndex,
  context: ReadContext,
): { drafts: Map<string, InterfaceDraft>; disabled: Set<string> } {
  const drafts = new Map<string, InterfaceDraft>();
  const disabled = new Set<string>();
  const interfaceReader = new InterfaceReader(context);
  for (const reader of [...sections.ofType('interface'), ...sections.ofType('alias')]) {
    const { name } = reader.section;
    if (isDisabled(reader) || reader.flag('enabled') === false) disabled.add(name);
    else
      drafts.set(
        name,
        interfaceReader.read(reader, (_, declaration) => sections.ownedBy(name, declaration)),
      );
  }
  return { drafts, disabled };
}

/** A function of its own, so that its closures keep no more of the parsed file alive than they need. */
function placesOf(
  file: string,
  interfaces: ReadonlyMap<string, SectionReader>,
  devices: ReadonlyMap<string, SectionReader>,
  ofRoute: Places['ofRoute'],
): Places {
  return {
    file,
    ofInterface: (name, ...options) => interfaces.get(name)?.lineOf(...options) ?? 0,
    ofDevice: (name, ...options) => devices.get(name)?.lineOf(...options) ?? 0,
    ofRoute,
  };
}
