import type { Handlers } from '../../proto-shell/handlers';
import { messageOf } from '../../protocols/api/errors';
import type { Problem } from '../config/model';
import { loadNameTables } from '../config/names';
import { formatProblem } from '../config/problems';
import { readDynamicInterface } from '../config/dynamic';
import { readConfig, type Reading } from '../config/read';
import { decodeText } from '../config/syntax/text';
import type { LoadedConfig } from '../interfaces/platform';
import type { ManagedReadings } from '../services/managed-file';
import { readManagedFiles, type Source } from '../services/readings';
import { FILE_NAME, fileSetOf, readContents, type Contents, type FileSet } from './config-files';

const MAX_LISTED = 20;

/** A configuration that has been read, and may or may not be fit to run. */
export interface Candidate {
  /** The network file. */
  readonly file: string;
  readonly contents: Contents;
  readonly reading: Reading;
  readonly loaded: LoadedConfig;
  readonly managed: ManagedReadings;
  /** The network file and those that it manages. */
  readonly files: FileSet;
  readonly errors: readonly Problem[];
}

/** Files that take the place of the user's, by name. With `contents`, the path only names one in messages. */
export type Draft = ReadonlyMap<string, { readonly file: string; readonly contents?: Buffer }>;

/** The operation was not begun, for the reason in the message. */
export class Refused extends Error {}

export function overlay(draft: Draft, below: Source): Source {
  return {
    pathOf: (name) => draft.get(name)?.file ?? below.pathOf(name),
    read(name) {
      const { file, contents } = draft.get(name) ?? {};
      return file === undefined ? below.read(name) : (contents ?? readContents(file));
    },
  };
}

export function problemsOf({ reading, managed }: Pick<Candidate, 'reading' | 'managed'>): Problem[] {
  return [reading, ...managed.values()].flatMap(({ problems }) => problems);
}

export function isError({ severity }: Problem): boolean {
  return severity === 'error';
}

/** With `managed`, the managed files are not read again. */
export function readCandidate(
  source: Source,
  handlers: Handlers,
  previous?: Candidate,
  managed?: ManagedReadings,
): Candidate {
  const file = source.pathOf(FILE_NAME);
  const errors: Problem[] = [];
  let contents: Contents;
  try {
    contents = source.read(FILE_NAME);
  } catch (error) {
    errors.push({ severity: 'error', file, line: 0, message: messageOf(error) });
  }
  const context = { file, protocols: handlers.protocols, names: loadNameTables() };
  const reading = readConfig(contents === undefined ? '' : decodeText(contents), context, previous?.reading);
  const { config } = reading;
  const loaded: LoadedConfig = {
    ...handlers,
    config,
    readDynamic: (name, values) => readDynamicInterface(name, values, { ...context, file: 'add_dynamic' }),
  };
  const readings = managed ?? readManagedFiles(source, config);
  const files = fileSetOf([FILE_NAME, ...config.globals.manage], (name) =>
    name === FILE_NAME ? contents : readings.get(name)?.contents,
  );
  errors.push(...problemsOf({ reading, managed: readings }).filter(isError));
  return { file, contents, reading, loaded, managed: readings, files, errors };
}

/** Returns the candidate if it may replace `running`. A file that has vanished is taken for a mistake. */
export function approve(candidate: Candidate, running: Candidate): Candidate {
  if (candidate.errors.length > 0) throw new Refused(listProblems(candidate.errors).join('\n'));
  if (candidate.contents !== undefined || running.contents === undefined) return candidate;
  throw new Refused(`${candidate.file}: error: there is no such file; an empty one takes all interfaces down`);
}

export function listProblems(problems: readonly Problem[]): string[] {
  const more = problems.length - MAX_LISTED;
  const lines = problems.slice(0, MAX_LISTED).map(formatProblem);
  return more > 0 ? [...lines, `and ${more} more, which netifd check lists`] : lines;
}
