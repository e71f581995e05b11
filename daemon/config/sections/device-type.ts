/** The shape of one `type` of `device` section: its options, and the link that they describe. */
import type { LinkSpec } from '../../../protocols/api/links';
import type { OptionDeclarations, OptionValues } from '../../../protocols/api/options';
import { OptionSet } from './reader';
import type { SectionReader } from './reader';

/** A link to create. Its parent and ports are still spelt as in the file. */
export interface Construction {
  readonly link: LinkSpec;
  readonly ports?: readonly string[];
  readonly allowEmpty?: boolean;
}

export interface DeviceType {
  readonly summary: string;
  readonly options: OptionSet;
  /** Returns nothing if the section has errors. */
  read(reader: SectionReader): Construction | undefined;
}

export function deviceType<Declarations extends OptionDeclarations>(
  summary: string,
  declarations: Declarations,
  construct: (values: OptionValues<Declarations>, reader: SectionReader) => Construction | undefined,
): DeviceType {
  const options = new OptionSet(declarations);
  return {
    summary,
    options,
    read(reader) {
      const values = reader.read(options);
      return reader.valid ? construct(values, reader) : undefined;
    },
  };
}
