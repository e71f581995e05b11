/** What each command of `uci` does, with the output and exit codes of OpenWrt's. */
import type { ChangeKind } from './changes';
import { optionOf, type UciPackage } from './package';
import { asUciError, UciError } from './errors';
import type { Flags } from './flags';
import { importText, mergeText } from './import';
import type { Input } from './input';
import { parsePointer, type Pointer } from './pointer';
import { exportConfig, plainValue, showChange, showConfig, showOption, showSection } from './print';
import type { UciContext } from './context';

/** The exit code for a command that is unknown or has the wrong number of arguments. */
export const MISUSE = 255;

export const COMMAND_NAMES = [
  ...['show', 'get', 'set', 'add', 'add_list', 'del_list', 'delete', 'rename', 'reorder'],
  ...['changes', 'revert', 'commit', 'export', 'import', 'batch'],
];

export interface Session {
  readonly context: UciContext;
  readonly flags: Flags;
  readonly input: Input;
  readonly print: (text: string) => void;
  readonly warn: (message: string) => void;
}

type ConfigCommand = 'show' | 'changes' | 'export' | 'commit';

const ABBREVIATIONS = new Map([
  ['del', 'delete'],
  ['ren', 'rename'],
]);

export async function runWords(session: Session, words: readonly string[]): Promise<number> {
  const [typed = '', ...args] = words;
  const command = ABBREVIATIONS.get(typed.toLowerCase()) ?? typed.toLowerCase();
  try {
    return await dispatch(session, command, args);
  } catch (error) {
    const { message, code } = asUciError(error);
    session.warn(message);
    return command === 'add' ? code : 1;
  }
}

/** As on OpenWrt, a command that fails neither ends the batch nor shows in its exit code. */
export async function runBatch(session: Session): Promise<number> {
  try {
    for (let line; (line = await session.input.line()) !== undefined;) {
      const words = line.includes('') ? line.slice(0, line.indexOf('')) : line;
      if (words[0]?.toLowerCase() === 'exit') break;
      if (words.length > 3) session.warn('Too many arguments');
      else if (words.length > 0 && (await runWords(session, words)) === MISUSE) session.warn('Unknown command');
    }
  } catch (error) {
    session.warn(asUciError(error).message);
  }
  return 0;
}

function dispatch(session: Session, command: string, args: readonly string[]): Promise<number> | number {
  const [first, second, ...extra] = args;
  if (command === 'add') {
    return first === undefined || second === undefined || extra.length > 0 ? MISUSE : add(session, first, second);
  }
  if (second !== undefined) return MISUSE;
  switch (command) {
    case 'import':
      return importInput(session, first);
    case 'show':
    case 'changes':
    case 'export':
    case 'commit':
      return first === undefined ? onEveryConfig(session, command) : onConfig(session, command, parsePointer(first));
    case 'get':
    case 'revert':
      return first === undefined ? MISUSE : (command === 'get' ? get : revert)(session, parsePointer(first));
    case 'set':
    case 'add_list':
    case 'del_list':
    case 'delete':
    case 'rename':
    case 'reorder':
      return first === undefined ? MISUSE : edit(session, command, parsePointer(first));
    default:
      return MISUSE;
  }
}

async function onEveryConfig(session: Session, command: ConfigCommand): Promise<number> {
  let status = 0;
  for (const name of session.context.names()) {
    const failed = (await runWords(session, [command, name])) !== 0;
    if (failed && command === 'commit' && session.context.hasChanges(name)) status = 1;
  }
  return status;
}

async function onConfig({ context, flags, print }: Session, command: ConfigCommand, pointer: Pointer): Promise<number> {
  const { config, changes } = await context.read(pointer.config);
  if (command === 'show') print(show(config, pointer, flags));
  else if (command === 'changes') print(changes.map((change) => showChange(config.name, change)).join(''));
  else if (command === 'export') print(`package ${config.name}\n${exportConfig(config, flags.nameAll)}`);
  else if (flags.commits && changes.length > 0) await context.commit(config.name);
  return 0;
}

function required<T>(entry: T | undefined): T {
  if (entry === undefined) throw new UciError('missing');
  return entry;
}

function show(config: UciPackage, pointer: Pointer, { delimiter, byIndex }: Flags): string {
  if (pointer.section === undefined) return showConfig(config, delimiter, byIndex);
  const section = required(config.find(pointer.section));
  const path = `${config.name}.${section.name}`;
  if (pointer.option === undefined) return showSection(path, section, delimiter);
  return showOption(path, required(optionOf(section, pointer.option)), delimiter);
}

async function get({ context, flags, print }: Session, pointer: Pointer): Promise<number> {
  const { config } = await context.read(pointer.config);
  if (pointer.value !== undefined) throw new UciError('invalid');
  if (pointer.section === undefined) return 0;
  const section = required(config.find(pointer.section));
  const option = pointer.option === undefined ? undefined : required(optionOf(section, pointer.option));
  print(`${option === undefined ? section.type : plainValue(option, flags.delimiter)}\n`);
  return 0;
}

async function edit({ context }: Session, kind: ChangeKind, pointer: Pointer): Promise<number> {
  const { section, option, value } = pointer;
  await context.stage(pointer.config, (config) => {
    if (section === undefined) throw new UciError(kind === 'reorder' ? 'missing' : 'invalid');
    const name = config.find(section)?.name ?? section;
    if (kind === 'delete' && value && !/^\s*[+-]?\d/.test(value)) throw new UciError('invalid');
    return [{ kind, section: name, option: kind === 'reorder' ? undefined : option, value }];
  });
  return 0;
}

async function add({ context, print }: Session, name: string, type: string): Promise<number> {
  if (type === '') throw new UciError('invalid');
  let section = '';
  await context.stage(name, (config) => {
    section = config.nextName(type);
    return [{ kind: 'add', section, value: type }];
  });
  print(`${section}\n`);
  return 0;
}

async function revert({ context }: Session, { config: name, section, option, value }: Pointer): Promise<number> {
  await context.revert(name, (config) => {
    if (value !== undefined) throw new UciError('invalid');
    if (section === undefined) return () => true;
    const resolved = config.find(section)?.name ?? section;
    return (change) => change.section === resolved && (option === undefined || change.option === option);
  });
  return 0;
}

async function importInput({ context, flags, input }: Session, name: string | undefined): Promise<number> {
  if (!flags.merge) await importText(context, await input.rest(), name);
  else if (name === undefined) return MISUSE;
  else await mergeText(context, await input.rest(), name);
  return 0;
}
