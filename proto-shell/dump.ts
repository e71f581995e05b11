/** Asks a shell handler which protocols it has. */
import { isJsonObject } from '../protocols/api/json';
import type { JsonObject } from '../protocols/api/json';
import { explainSilence } from './handler-files';
import { startScript } from './script';
import type { ScriptContext } from './script';

const MAX_OUTPUT = 1024 * 1024;

function objectsIn(output: string): JsonObject[] {
  return output.split('\n').flatMap((line) => {
    try {
      const value: unknown = line.startsWith('{') ? JSON.parse(line) : undefined;
      return isJsonObject(value) && 'name' in value ? [value] : [];
    } catch {
      // Like netifd, pass over whatever else a handler prints.
      return [];
    }
  });
}

/** Returns at least one description, or throws the reason. Nothing that the handler started is left running. */
export async function dumpHandler(file: string, context: ScriptContext, stop: AbortSignal): Promise<JsonObject[]> {
  const script = startScript(file, ['', 'dump'], context, { stdio: ['ignore', 'pipe', 'pipe'] });
  const streams = script.pipes;
  const kill = (): void => {
    script.signalGroup('SIGKILL');
    for (const stream of streams) stream.destroy();
  };
  let size = 0;
  const collected = streams.map((stream) => {
    let text = '';
    stream.unref().setEncoding('utf8');
    stream.on('data', (chunk: string) => {
      text += chunk;
      size += chunk.length;
      if (size > MAX_OUTPUT) kill();
    });
    return new Promise<string>((resolve) => stream.on('error', kill).on('close', () => resolve(text)));
  });

  stop.addEventListener('abort', kill);
  try {
    const status = await script.ended;
    script.signalGroup('SIGKILL');
    const [output = '', errors = ''] = await Promise.all(collected);
    if (size > MAX_OUTPUT) throw new Error('it prints more than 1 MiB when asked to describe itself');
    const descriptions = objectsIn(output);
    if (descriptions.length === 0) throw new Error(explainSilence(file, status, errors));
    return descriptions;
  } finally {
    stop.removeEventListener('abort', kill);
  }
}
