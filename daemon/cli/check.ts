/** `netifd check`: says what is wrong with a file. It needs no daemon and no root, and changes nothing. */
import { join } from 'node:path';
import { parseArguments, wantsColour } from '../../ipc/commands/cli';
import { painter } from '../../ipc/commands/format';
import { printable } from '../../ipc/printable';
import { messageOf } from '../../protocols/api/errors';
import { checkConfig } from '../config/checks';
import { excerptsOf } from '../config/excerpts';
import type { Problem } from '../config/model';
import { loadNameTables } from '../config/names';
import { formatProblem, inFileOrder } from '../config/problems';
import { readConfig } from '../config/read';
import { decodeText } from '../config/syntax/text';
import { DEFAULT_PATHS } from '../paths';
import { loadProtocols } from '../protocol-registry';
import { nameOfInput, readInputBytes } from './operator/input';

const DEFAULT_FILE = join(DEFAULT_PATHS.configDirectory, 'network');

const USAGE = `Usage: netifd check [--json] [--strict] [FILE]

Lists the errors and warnings in FILE (${DEFAULT_FILE}), or in standard input for -.
Exits with 1 if there are errors.

  --json    print the result as JSON
  --strict  exit with 1 for warnings too
`;

const OPTIONS = { json: { type: 'boolean' }, strict: { type: 'boolean' } } as const;

const STYLES = { error: 'red', warning: 'yellow' } as const;

/** A problem with its line, as far as that may be shown. */
interface Finding extends Problem {
  readonly excerpt?: string;
}

export async function checkCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: USAGE, options: OPTIONS, maxPositionals: 1 });
  const path = positionals[0] ?? DEFAULT_FILE;
  const file = nameOfInput(path);
  const problems = await readInputBytes(path).then(
    (contents) => examine(file, decodeText(contents)),
    (error: unknown): Finding[] => [{ severity: 'error', file, line: 0, message: messageOf(error) }],
  );
  const ok = problems.every(({ severity }) => severity === 'warning' && values.strict !== true);
  const output = values.json === true ? JSON.stringify({ file, ok, problems }, null, 2) : describe(file, problems);
  process.stdout.write(`${output}\n`);
  return ok ? 0 : 1;
}

async function examine(file: string, text: string): Promise<Finding[]> {
  const context = { file, protocols: await loadProtocols(), names: loadNameTables() };
  const reading = readConfig(text, context);
  const problems = inFileOrder([...reading.problems, ...checkConfig(reading)]);
  if (problems.length === 0) return [];
  const excerptOf = excerptsOf(text, context);
  return problems.map((problem) => ({ ...problem, excerpt: excerptOf(problem.line) }));
}

function describe(file: string, findings: readonly Finding[]): string {
  const paint = painter(wantsColour(process.stdout));
  const lines = findings.flatMap((finding) => {
    const { severity, line, excerpt } = finding;
    const heading = formatProblem(finding).replace(` ${severity}:`, (label) => paint(STYLES[severity], label));
    return excerpt === undefined ? [heading] : [heading, `${String(line).padStart(6)} | ${excerpt}`];
  });
  const totals = (['error', 'warning'] as const).flatMap((severity) => {
    const count = findings.filter((finding) => finding.severity === severity).length;
    return count === 0 ? [] : [`${count} ${severity}${count === 1 ? '' : 's'}`];
  });
  return [...lines, `${printable(file)}: ${totals.join(', ') || 'no problems'}`].join('\n');
}
