import type { Handlers } from '../../proto-shell/handlers';
import { messageOf } from '../../protocols/api/errors';
import type { Problem } from '../config/model';
import { loadNameTables } from '../config/names';
import { formatProblem } from '../config/problems';
import { readDynamicInterface } from '../config/dynamic';
import { readConfig, type Reading } from '../config/read';
import { decodeText } from '../config/syntax/text';
import type { LoadedConfig } from '../interfaces/platform';
import { readContents, type Contents } from './config-files';

const MAX_LISTED = 20;

/** A configuration that has been read, and may or may not be fit to run. */
export interface Candidate {
  readonly file: string;
  readonly contents: Contents;
  readonly reading: Reading;
  readonly setup: LoadedConfig;
  readonly errors: readonly Problem[];
}

/** A file other than the user's. With `contents`, the path only names it in messages. */
export interface Draft {
  readonly file: string;
  readonly contents?: Buffer;
}

/** The operation was not begun, for the reason in the message. */
export class Refused extends Error {}

export function candidateFrom(file: string, contents: Contents, handlers: Handlers, previous?: Candidate): Candidate {
  const context = { file, protocols: handlers.protocols, names: loadNameTables() };
  const reading = readConfig(contents === undefined ? '' : decodeText(contents), context, previous?.reading);
  const setup: LoadedConfig = {
    ...handlers,
    config: reading.config,
    readDynamic: (name, values) => readDynamicInterface(name, values, { ...context, file: 'add_dynamic' }),
  };
  return { file, contents, reading, setup, errors: reading.problems.filter(({ severity }) => severity === 'error') };
}

export function readCandidate(file: string, handlers: Handlers, previous?: Candidate): Candidate {
  try {
    return candidateFrom(file, readContents(file), handlers, previous);
  } catch (error) {
    const errors: Problem[] = [{ severity: 'error', file, line: 0, message: messageOf(error) }];
    return { ...candidateFrom(file, undefined, handlers), errors };
  }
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
