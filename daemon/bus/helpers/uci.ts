import { resolve } from 'node:path';
import { shellQuote } from '../../../proto-shell/shell';
import { parseUci } from '../../config/syntax/uci';
import { runUci } from '../../uci';
import { parseChanges } from '../../uci/changes';
import { Config, itemsOf } from '../../uci/config';
import { asUciError } from '../../uci/errors';
import { keywordOf } from '../../uci/print';
import { defaultStagingFolder, readStaged, STATE_FOLDER } from '../../uci/staging';
import { replay, Store } from '../../uci/store';
import { failure, success, type Answer, type HelperContext } from './answer';

/** `uci DIRECTORY INPUT ARGUMENT...`: the caller has read the input, also that of `-f`. */
export async function uci(request: readonly string[], context: HelperContext): Promise<Answer> {
  const [directory = '/', input = '', ...args] = request;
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
  const [directory = '/', folder = '', name = '', ...wishes] = request;
  const withState = wishes.includes('state');
  const wantsRunning = wishes.includes('running') && name === 'network' && folder === '';
  try {
    const running = wantsRunning ? context.runningNetworkConfig() : undefined;
    if (running !== undefined) {
      const config = new Config(name, parseUci(running).sections);
      if (withState) replay(config, parseChanges(name, readStaged(STATE_FOLDER, name)));
      return success(asCalls(config));
    }
    const store = new Store({
      configFolder: folder === '' ? context.configDirectory : resolve(directory, folder),
      changeFolders: withState ? [defaultStagingFolder()] : [],
      stagingFolder: withState ? STATE_FOLDER : defaultStagingFolder(),
      strict: false,
      warn: () => undefined,
    });
    // Scripts load files that may not exist, and expect no word about it.
    if (!store.exists(name)) return { stdout: '', stderr: '', status: 1 };
    return success(asCalls((await store.read(name)).config));
  } catch (error) {
    return failure(`config_load: ${asUciError(error).message}`);
  }
}

function asCalls({ name, sections }: Config): string {
  const calls = [`package ${shellQuote(name)}`];
  for (const section of sections) {
    calls.push(`config ${shellQuote(section.type)} ${shellQuote(section.name)}`);
    for (const option of section.options) {
      for (const item of itemsOf(option)) calls.push(`${keywordOf(option)} ${option.name} ${shellQuote(item)}`);
    }
  }
  return `${calls.join('\n')}\n`;
}
