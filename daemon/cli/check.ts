/** `netifd check`: says what is wrong with a file. It needs no daemon and no root, and changes nothing. */
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArguments, wantsColour } from '../../ipc/commands/cli';
import { painter } from '../../ipc/commands/format';
import { printable } from '../../ipc/printable';
import { messageOf } from '../../protocols/api/errors';
import { checkConfig } from '../config/checks';
import { excerptsOf, harmlessOptions } from '../config/excerpts';
import type { Config, Problem } from '../config/model';
import { loadNameTables } from '../config/names';
import { formatProblem, inFileOrder } from '../config/problems';
import { readConfig } from '../config/read';
import { MANAGED_FILES } from '../config/managed-files';
import { decodeText, readBytes } from '../config/syntax/text';
import { DEFAULT_PATHS } from '../paths';
import { loadProtocols } from '../protocol-registry';
import { FILE_NAME } from '../reload/config-files';
import { checkOnMachine, harmlessOptionsOf, readManagedFile, type Source } from '../services/readings';
import { nameOfInput, readInputBytes, roleOf, sourceAround } from './operator/input';

const DEFAULT_FILE = join(DEFAULT_PATHS.configDirectory, FILE_NAME);

const USAGE = `Usage: netifd check [--json] [--strict] [FILE]

Lists the errors and warnings in FILE (${DEFAULT_FILE}), or in standard input for -,
and in the files that it manages. A FILE with the name of one of those is checked alone.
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

interface Report {
  readonly file: string;
  readonly findings: readonly Finding[];
}

interface Result {
  readonly reports: readonly Report[];
  /** Not even `--strict` minds these. */
  readonly notes: readonly string[];
}

export async function checkCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, { usage: USAGE, options: OPTIONS, maxPositionals: 1 });
  const path = positionals[0] ?? DEFAULT_FILE;
  const file = nameOfInput(path);
  const { reports, notes } = await readInputBytes(path).then(
    (contents) => (roleOf(path) === FILE_NAME ? examineAll(path, contents) : examineAlone(path, contents)),
    (error: unknown): Result => ({
      reports: [{ file, findings: [{ severity: 'error', file, line: 0, message: messageOf(error) }] }],
      notes: [],
    }),
  );
  const problems = reports.flatMap(({ findings }) => findings);
  const ok = problems.every(({ severity }) => severity === 'warning' && values.strict !== true);
  const output =
    values.json === true
      ? JSON.stringify({ file, ok, problems, ...(notes.length > 0 && { notes }) }, null, 2)
      : [...notes.map(printable), ...reports.map(describe)].join('\n');
  process.stdout.write(`${output}\n`);
  return ok ? 0 : 1;
}

async function examineNetwork(file: string, contents: Buffer): Promise<Report & { readonly config: Config }> {
  const text = decodeText(contents);
  const names = loadNameTables();
  const protocols = await loadProtocols({
    suffice(known) {
      const { interfaces } = readConfig(text, { file, protocols: known, names }).config;
      return [...interfaces.values()].every(({ proto }) => known.has(proto));
    },
  });
  const context = { file, protocols, names };
  const reading = readConfig(text, context);
  const problems = [...reading.problems, ...checkConfig(reading)];
  return { file, config: reading.config, findings: withExcerpts(problems, text, harmlessOptions(context)) };
}

async function examineManaged(name: string, source: Source, network: Config): Promise<Report> {
  const reading = readManagedFile(name, source, network);
  const problems = [...reading.problems, ...(await checkOnMachine(reading, new Map()))];
  const text = decodeText(reading.contents ?? Buffer.alloc(0));
  return { file: reading.file, findings: withExcerpts(problems, text, harmlessOptionsOf(name)) };
}

async function examineAll(path: string, contents: Buffer): Promise<Result> {
  const { config, ...network } = await examineNetwork(nameOfInput(path), contents);
  const { manage } = config.globals;
  const source = sourceAround(path);
  const others = await Promise.all(manage.map((name) => examineManaged(name, source, config)));
  const notes = MANAGED_FILES.filter((name) => !manage.includes(name)).flatMap((name) => {
    const file = join(dirname(path), name);
    const liesBeside = source.pathOf(name) === file && existsSync(file);
    return liesBeside ? `${file}: note: it has no effect without list manage '${name}' in globals` : [];
  });
  return { reports: [network, ...others], notes };
}

/** The network file only says which interfaces there are. */
async function examineAlone(path: string, contents: Buffer): Promise<Result> {
  const networkFile = [join(dirname(path), FILE_NAME), DEFAULT_FILE].find(existsSync) ?? DEFAULT_FILE;
  const { config } = await examineNetwork(networkFile, readBytes(networkFile) ?? Buffer.alloc(0));
  return {
    reports: [await examineManaged(roleOf(path), { pathOf: () => path, read: () => contents }, config)],
    notes: [],
  };
}

function withExcerpts(problems: readonly Problem[], text: string, isHarmless: (option: string) => boolean): Finding[] {
  const excerptOf = excerptsOf(text, isHarmless);
  return inFileOrder(problems).map((problem) => ({ ...problem, excerpt: excerptOf(problem.line) }));
}

function describe({ file, findings }: Report): string {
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
