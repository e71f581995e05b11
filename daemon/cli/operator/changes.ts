/** What `plan`, `reload`, `try` and `revert` share: their replies have one form. */

import { BusError, Status, type BusTable } from '../../../ipc/bus';
import { printable } from '../../../ipc/printable';
import { tablesOf, textOf, textsOf } from '../../../ipc/replies';
import { CommandError } from '../../../ipc/commands/cli';
import type { Call } from '../../../ipc/commands/daemon-client';
import { invokingUser } from '../../../ipc/commands/user';
import { MANAGED_FILES } from '../../config/managed-files';
import { defaultStagingFolder, readStaged } from '../../uci/staging';
import { paragraphs, printResult, type Paint, type Style } from '../../../ipc/commands/format';

/** The daemon answers once the change is made, and handlers may be slow to stop. */
const TIMEOUT_SECONDS = 300;

export const FORCE_OPTION = { force: { type: 'boolean' } } as const;

export const FORCE_HELP = '  --force                 also if a probable misspelling takes an address or a device away';

const WOULD_BE_REFUSED = 'a reload would be refused';

const MARKS: ReadonlyMap<unknown, readonly [string, Style]> = new Map([
  ['add', ['+', 'green']],
  ['remove', ['-', 'red']],
]);

function formatChanges(reply: BusTable, paint: Paint): string[] {
  const interfaces = tablesOf(reply.interfaces).map(({ action, interface: name, reason }) => {
    const cause = textOf(reason) && `: ${textOf(reason)}`;
    return paint('bold', printable(`${textOf(action)} ${textOf(name)}`)) + printable(cause);
  });
  const changes = tablesOf(reply.changes).map(({ action, text }) => {
    const [mark, style] = MARKS.get(action) ?? ['~', 'yellow'];
    return paint(style, `${mark} ${printable(textOf(text))}`);
  });
  const edits = textsOf(reply.edits).map((edit) => paint('faint', printable(`file: ${edit}`)));
  if (interfaces.length + changes.length > 0) return paragraphs([edits, interfaces, changes]);
  return edits.length > 0 ? paragraphs([edits, ['No changes to the running network.']]) : ['No changes.'];
}

/** `uci set` without `uci commit` is the usual reason for a reload that does nothing. */
function stagingWarnings(): string[] {
  try {
    return ['network', ...MANAGED_FILES]
      .filter((file) => readStaged(defaultStagingFolder(), file) !== '')
      .map((file) => `uci has changes to ${file} that are not committed, and so not applied; see uci changes ${file}`);
  } catch {
    return [];
  }
}

/** Calls a method that reads the configuration, prints its reply and returns it. */
export async function requestChanges(
  call: Call,
  method: 'plan' | 'reload' | 'try' | 'revert',
  args: BusTable,
  json: boolean,
): Promise<BusTable> {
  const answer = await call('netifd', method, { ...args, user: invokingUser() }, TIMEOUT_SECONDS).catch(
    (error: unknown) => {
      if (!(error instanceof BusError && error.status === Status.invalidArgument)) throw error;
      const headline = method === 'plan' ? WOULD_BE_REFUSED : 'nothing was changed';
      throw new CommandError(`${headline}\n${error.message}`, 1, 'REFUSED');
    },
  );
  const readsFile = method !== 'revert' && args.upload === undefined;
  const reply: BusTable = {
    ...answer,
    warnings: [...textsOf(answer.warnings), ...(readsFile ? stagingWarnings() : [])],
  };
  printResult(reply, json, formatChanges);
  if (!json) {
    const remarks = [...textsOf(reply.warnings), ...textsOf(reply.failures).map((failure) => `failed: ${failure}`)];
    if (reply.refusal !== undefined) remarks.push(...`${WOULD_BE_REFUSED}: ${textOf(reply.refusal)}`.split('\n'));
    process.stderr.write(remarks.map((remark) => `${printable(remark)}\n`).join(''));
  }
  return reply;
}

export function exitCodeOf(reply: BusTable): number {
  return textsOf(reply.failures).length > 0 ? 1 : 0;
}
