/** From the text of /etc/config/network to a {@link Config}, and what is wrong with it. */
import { BUILT_IN_PROTOCOLS } from '../../protocols/built-in';
import { optionHomes } from './catalogue';
import { breakCycles } from './checks/cycles';
import { readDevices } from './devices';
import { InterfaceReader } from './interfaces';
import type { InterfaceDraft, ReadContext } from './interfaces';
import type { Config, InterfaceConfig, Problem } from './model';
import { MAX_DROPPED_SHOWN, ProblemList } from './problems';
import { References } from './checks/references';
import { readNeighbors, readRoutes, readRules, type Routes } from './routing';
import { SectionIndex } from './sections/section-index';
import type { SectionReader } from './sections/reader';
import { NO_GLOBALS, readGlobals } from './sections/globals';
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
  /** What the next reading may reuse. */
  readonly routes: Routes;
}

/**
 * An interface with errors stays, and carries them; a device with errors is turned off; other such sections are left out.
 * `previous` only saves work: routes that did not change are the same objects again.
 */
export function readConfig(text: string, context: ReadContext, previous?: Reading): Reading {
  const problems = new ProblemList(context.file);
  const uci = parseUci(text, { forDaemon: true, earlierBlocks: previous?.routes.cache.blocks.keys() });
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

  const defaultOwner = drafts.has('loopback') ? 'loopback' : '';
  const routing = { ...file, sections, names: context.names, references, defaultOwner };
  const routes = readRoutes(uci.routeBlocks, routing, previous?.routes);
  const [neighbors, rules] = [readNeighbors(routing), readRules(routing)];
  // A shell handler that replaces a built-in protocol reads the same sections, but has no way to declare them.
  const builtIn = BUILT_IN_PROTOCOLS.filter(({ name }) => context.protocols.has(name));
  sections.warnOfUnread(new Set([...context.protocols.values(), ...builtIn]), references);

  const interfaces = new Map<string, InterfaceConfig>();
  const interfaceReaders = new Map<string, SectionReader>();
  drafts.forEach(({ config, reader }, name) => {
    const device = devices.ofInterface.get(name);
    const droppedValues = reader.droppedValues.slice(0, MAX_DROPPED_SHOWN);
    interfaces.set(name, { ...config, device, ...(droppedValues.length > 0 && { droppedValues }) });
    interfaceReaders.set(name, reader);
  });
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
    if (reader.disabled || reader.flag('enabled') === false) disabled.add(name);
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
