import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { shellQuote } from '../../../proto-shell/shell';
import { parseUci } from '../../config/syntax/uci';
import { runUci } from '../../uci';
import { parseChanges } from '../../uci/changes';
import { UciPackage, itemsOf } from '../../uci/package';
import { asUciError } from '../../uci/errors';
import { parseCommandLine } from '../../uci/flags';
import { keywordOf } from '../../uci/print';
import { defaultStagingFolder, located, readStaged, STATE_FOLDER } from '../../uci/staging';
import { replay, UciContext, type ContextSettings } from '../../uci/context';
import { failure, success, type Answer, type HelperContext } from './answer';
import { isTooMuch, TooSlow } from './limits';

type Folders = Pick<ContextSettings, 'configFolder' | 'overrideFolder' | 'changeFolders' | 'stagingFolder'>;

/** The bytes that loading one configuration reads, or loading all of them. */
function bytesToRead(folders: Folders, name?: string): number {
  const { configFolder, overrideFolder, changeFolders, stagingFolder } = folders;
  const sizeOf = (path: string): number => {
    const stats = statSync(path, { throwIfNoEntry: false });
    // Reading a pipe or a device may never end.
    return stats === undefined || stats.isDirectory() ? 0 : stats.isFile() ? stats.size : Infinity;
  };
  const sizeIn = (folder: string): number => {
    try {
      return (name === undefined ? readdirSync(folder) : [name]).reduce(
        (sum, each) => sum + sizeOf(join(folder, each)),
        0,
      );
    } catch {
      return 0;
    }
  };
  const places = [configFolder, overrideFolder ?? [], [...changeFolders, stagingFolder].map(located)].flat();
  return places.reduce((sum, folder) => sum + sizeIn(folder), 0);
}

/** Judges a command before it runs, since one that has changed something cannot be run again elsewhere. */
function isTooMuchForDaemon(args: readonly string[], directory: string, input: string, configFolder: string): boolean {
  const line = parseCommandLine(args, directory);
  if (line.kind !== 'run') return false;
  const [command = '', pointer] = line.words;
  const bytes = bytesToRead({ configFolder, ...line.flags }, pointer?.split(/[.=]/)[0]) + input.length;
  return isTooMuch(bytes, command.toLowerCase() === 'batch' ? input.split('\n').length : 1);
}

/** `uci DIRECTORY INPUT ARGUMENT...`: the caller has read the input, also that of `-f`. */
export async function uci(request: readonly string[], context: HelperContext): Promise<Answer> {
  const [directory = '/', input = '', ...args] = request;
  if (context.inDaemon && isTooMuchForDaemon(args, directory, input, context.configDirectory)) throw new TooSlow();
  let stdout = '';
  let stderr = '';
  const status = await runUci(args, {
    directory,
    configFolder: context.configDirectory,
    input: () => [input].values(),
    stdout: (text) => (stdout += text),
    stderr: (text) => (stderr += text),
  });
  return { stdout, stderr, status };
}

/**
 * `config-load DIRECTORY FOLDER NAME [state] [running]`: the file as calls of the shell functions `config`, `option`
 * and `list`. `state` applies the changes in /var/state, and `running` prefers the network file that the daemon runs.
 */
export async function configLoad(request: readonly string[], context: HelperContext): Promise<Answer> {
  const [directory = '/', folder = '', name = '', ...flags] = request;
  const withState = flags.includes('state');
  const wantsRunning = flags.includes('running') && name === 'network' && folder === '';
  const running = wantsRunning ? context.runningNetworkConfig() : undefined;
  const folders = {
    configFolder: folder === '' ? context.configDirectory : resolve(directory, folder),
    changeFolders: withState ? [defaultStagingFolder()] : [],
    stagingFolder: withState ? STATE_FOLDER : defaultStagingFolder(),
  };
  if (context.inDaemon && isTooMuch(Math.max(running?.length ?? 0, bytesToRead(folders, name)))) throw new TooSlow();
  try {
    if (running !== undefined) {
      const config = new UciPackage(name, parseUci(running).sections);
      if (withState) replay(config, parseChanges(name, readStaged(STATE_FOLDER, name)));
      return success(asCalls(config));
    }
    const files = new UciContext({ ...folders, strict: false, warn: () => undefined });
    // Scripts load files that may not exist, and expect no word about it.
    if (!files.exists(name)) return { stdout: '', stderr: '', status: 1 };
    return success(asCalls((await files.read(name)).config));
  } catch (error) {
    return failure(`config_load: ${asUciError(error).message}`);
  }
}

function asCalls({ name, sections }: UciPackage): string {
  const calls = [`package ${shellQuote(name)}`];
  for (const section of sections) {
    calls.push(`config ${shellQuote(section.type)} ${shellQuote(section.name)}`);
    for (const option of section.options) {
      for (const item of itemsOf(option)) calls.push(`${keywordOf(option)} ${option.name} ${shellQuote(item)}`);
    }
  }
  return `${calls.join('\n')}\n`;
}
