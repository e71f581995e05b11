import { list, number, oneOf, optionals, record, satisfying, text } from '../../../protocols/api/shape';

const fileName = satisfying<string>(
  'the name of a file',
  (value) => typeof value === 'string' && /^[\w-]+$/.test(value),
);

/** history/N/revision.json: one configuration that ran. Copies of its `files` lie beside it. */
export const REVISION = record({
  version: oneOf(1),
  /** Seconds since 1970. */
  time: number,
  via: text,
  /** What differs from the revision before, in words. */
  edits: list(text),
  files: list(record({ name: fileName, size: number })),
  ...optionals({ user: text, trial: oneOf('began', 'continued', 'undone') }),
});
