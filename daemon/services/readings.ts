/** Reads, checks and compares the managed files of a configuration. */
import { messageOf } from '../../protocols/api/errors';
import type { Config, Problem } from '../config/model';
import { ProblemList } from '../config/problems';
import { MANAGED_FILES } from '../config/managed-files';
import { isSecret } from '../config/sections/reader';
import { decodeText } from '../config/syntax/text';
import type { Network } from '../interfaces/network';
import type { Snapshots } from '../interfaces/snapshot';
import { loadManagedFile } from './load';
import type { ManagedReading, ManagedReadings, Situation } from './managed-file';
import type { ServiceChange } from './service';

/** Where the files of a configuration come from, by their names in the configuration folder. */
export interface Source {
  /** For messages. */
  pathOf(name: string): string;
  /** Returns `undefined` if there is no such file, and throws if it cannot be read. */
  read(name: string): Buffer | undefined;
}

export function readManagedFile(name: string, source: Source, network: Config): ManagedReading {
  const kind = loadManagedFile(name);
  const problems = new ProblemList(source.pathOf(name));
  let contents: Buffer | undefined;
  try {
    contents = source.read(name);
    if (contents === undefined) problems.error(0, `there is no such file, but globals has list manage '${name}'`);
  } catch (error) {
    problems.error(0, messageOf(error));
  }
  const settings = kind.read(contents && decodeText(contents), problems, network);
  return { kind, file: problems.file, contents, settings, problems: problems.toArray() };
}

export function readManagedFiles(source: Source, network: Config): ManagedReadings {
  return new Map(network.globals.manage.map((name) => [name, readManagedFile(name, source, network)]));
}

export function isSound({ problems }: ManagedReading): boolean {
  return problems.every(({ severity }) => severity !== 'error');
}

/** What this machine has to say of a file that is sound in itself. */
export async function checkOnMachine(reading: ManagedReading, interfaces: Snapshots): Promise<Problem[]> {
  const problems = new ProblemList(reading.file);
  if (isSound(reading)) await reading.kind.check?.({ settings: reading.settings, interfaces }, problems);
  return problems.toArray();
}

export interface ManagedState {
  readonly managed: ManagedReadings;
  readonly interfaces: Snapshots;
}

export function planManagedFiles(before: ManagedState, after: ManagedState): ServiceChange[] {
  return [...new Map([...before.managed, ...after.managed])].flatMap(([name, { kind }]) => {
    const situationIn = ({ managed, interfaces }: ManagedState): Situation<unknown> | undefined => {
      const reading = managed.get(name);
      return reading && { settings: reading.settings, interfaces };
    };
    return kind.plan(situationIn(before), situationIn(after));
  });
}

export function predictManagedFiles(before: ManagedReadings, after: ManagedReadings, network: Network): void {
  for (const [name, { kind }] of new Map([...before, ...after]))
    kind.predict?.(before.get(name)?.settings, after.get(name)?.settings, network);
}

/** Tells whether the value of an option of this file may be shown. */
export function harmlessOptionsOf(name: string): (option: string) => boolean {
  const sections = MANAGED_FILES.includes(name) ? loadManagedFile(name).sections : [];
  const declared = sections.flatMap(({ options }) => Object.entries(options));
  return (option) => {
    const namesakes = declared.filter(([each]) => each === option);
    return namesakes.length > 0 && namesakes.every(([, each]) => each.form !== 'sections' && !isSecret(option, each));
  };
}
