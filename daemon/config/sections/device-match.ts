/** The options with which a `device` section finds its hardware. */
import { option, type OptionValues } from '../../../protocols/api/options';
import { MAX_DEVICE_NAME, types } from '../../../protocols/api/value-types';
import type { DeviceMatch } from '../model';
import { quoted } from '../problems';
import type { SectionReader } from './reader';

const pattern = types.matching(/^[^\s\p{Cc}]{1,255}$/u, 'a word or a glob', 'string');

export const MATCH_OPTIONS = {
  match_mac: option(types.mac, 'Finds the hardware by its permanent address, or its present one if it has none.'),
  match_path: option(pattern, "Finds it by udev's `ID_PATH`, or by its folder below `/sys/devices`. A glob."),
  match_driver: option(pattern, 'Finds it by its driver. A glob.'),
  match_name: option(pattern, 'Finds it by the name that it came with, or an alternative one. A glob.'),
};

/** `undefined` if the section has none of the options. */
export function matchFrom(
  values: OptionValues<typeof MATCH_OPTIONS>,
  reader: SectionReader,
  name: string,
): DeviceMatch | undefined {
  const match = {
    mac: values.match_mac,
    path: values.match_path,
    driver: values.match_driver,
    name: values.match_name,
  };
  if (Object.values(match).every((value) => value === undefined)) return undefined;
  const line = reader.lineOf(...Object.keys(MATCH_OPTIONS));
  if (reader.text('type') !== undefined) {
    reader.error(line, "a section with a 'type' creates its device, so it cannot also look for hardware");
  } else if (name.includes('%') || Buffer.byteLength(name) > MAX_DEVICE_NAME) {
    reader.error(
      line,
      `no hardware can be renamed to ${quoted(name)}: use up to ${MAX_DEVICE_NAME} characters, and no %`,
    );
  }
  return match;
}

export function describeMatch(match: DeviceMatch): string {
  return Object.entries(match)
    .flatMap(([key, value]) => (typeof value === 'string' ? `match_${key} ${value}` : []))
    .join(' and ');
}
