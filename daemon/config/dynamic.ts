/** Reads an interface that arrives over the bus, by the same rules as one in the file. */
import { isJsonArray, isJsonObject } from '../../protocols/api/json';
import type { Json, JsonObject } from '../../protocols/api/json';
import { DeviceNames } from './device-names';
import { InterfaceReader } from './interfaces';
import type { ReadContext } from './interfaces';
import type { InterfaceConfig } from './model';
import { ProblemList } from './problems';
import { SectionReader } from './sections/reader';
import type { UciOption, UciSection } from './syntax/model';

/** A protocol's further sections, such as a tunnel's peers, come as an array of objects. */
export function readDynamicInterface(name: string, values: JsonObject, context: ReadContext): InterfaceConfig {
  // Warnings are not kept, so stray options need no advice.
  const file = { problems: new ProblemList(context.file), homesOf: () => [] };
  // As in netifd, only a file can make a bridge.
  const reader = new SectionReader(sectionOf('interface', name, { ...values, type: undefined }), file);
  const { config } = new InterfaceReader(context).read(reader, (key, { sectionType }) =>
    [values[key]].flat().flatMap((owned: unknown) => {
      return isJsonObject(owned) ? [new SectionReader(sectionOf(sectionType, '', owned), file)] : [];
    }),
  );
  const device =
    config.device && DeviceNames.outsideFile().resolve(config.device, (message) => reader.error(0, message));
  // netifd hands a handler the whole message, whether or not it declared each option.
  const undeclared = Object.entries(values).filter(
    ([key]) => !Object.hasOwn(config.options, key) && !reader.wasDropped(key),
  );
  const { droppedValues } = reader;
  const errors = [...new Set([...file.problems.toArray(), ...reader.errors])];
  return {
    ...config,
    device,
    general: { ...Object.fromEntries(undeclared), ...config.general },
    errors: errors.filter((problem) => problem.severity === 'error' && !droppedValues.includes(problem)),
    ...(droppedValues.length > 0 && { droppedValues }),
  };
}

function sectionOf(type: string, name: string, values: JsonObject): UciSection {
  const options = new Map<string, UciOption>();
  for (const [key, json] of Object.entries(values)) {
    const value = isJsonArray(json) ? json.map(textOf).filter((item) => item !== '') : textOf(json);
    if (value.length > 0) options.set(key, { value, line: 0 });
  }
  return { type, name, anonymous: false, line: 0, options };
}

/** Empty for what no option can hold. */
function textOf(json: Json | undefined): string {
  if (typeof json === 'boolean') return json ? '1' : '0';
  return typeof json === 'string' || typeof json === 'number' ? String(json) : '';
}
