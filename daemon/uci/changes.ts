/** Changes that wait for a commit, in the file format of OpenWrt's uci. */
import { quote } from '../config/syntax/statements';
import { UciError } from './errors';
import { isName, parsePointer } from './pointer';
import { readLine } from './words';

const MARKS = { set: '', add: '+', delete: '-', rename: '@', reorder: '^', add_list: '|', del_list: '~' } as const;

export type ChangeKind = keyof typeof MARKS;

export interface Change {
  readonly kind: ChangeKind;
  readonly section: string;
  readonly option?: string;
  readonly value?: string;
}

export function targetOf(config: string, { section, option }: Change): string {
  return option === undefined ? `${config}.${section}` : `${config}.${section}.${option}`;
}

export function formatChanges(config: string, changes: readonly Change[]): string {
  const format = (change: Change): string =>
    `${MARKS[change.kind]}${targetOf(config, change)}${change.value === undefined ? '' : `=${quote(change.value)}`}\n`;
  return changes.map(format).join('');
}

/** A damaged line is left out, so that it costs none of the others. */
export function parseChanges(config: string, text: string): Change[] {
  const changes: Change[] = [];
  const whole = `${text}\n`;
  for (let position = 0; position < whole.length;) {
    const line = readLine(whole, position);
    const change = line?.words.length === 1 ? parseChange(config, line.words.join()) : undefined;
    if (change !== undefined) changes.push(change);
    position = change !== undefined && line !== undefined ? line.end : whole.indexOf('\n', position) + 1;
  }
  return changes;
}

function parseChange(config: string, word: string): Change | undefined {
  const kind = (Object.keys(MARKS) as ChangeKind[]).find((each) => MARKS[each] === word.charAt(0)) ?? 'set';
  try {
    const { config: owner, section = '', option, value } = parsePointer(word.slice(MARKS[kind].length));
    const complete = owner === config && isName(section) && (value !== undefined || kind === 'delete');
    return complete ? { kind, section, option, value } : undefined;
  } catch (error) {
    if (error instanceof UciError) return undefined;
    throw error;
  }
}
