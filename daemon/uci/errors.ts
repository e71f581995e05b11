import { systemCauseOf } from '../../protocols/api/errors';

/** Scripts look for these words, and `uci add` exits with these numbers. */
const FAILURES = {
  invalid: { text: 'Invalid argument', code: 2 },
  missing: { text: 'Entry not found', code: 3 },
  io: { text: 'I/O error', code: 4 },
  parse: { text: 'Parse error', code: 5 },
  duplicate: { text: 'Duplicate entry', code: 6 },
} as const;

export class UciError extends Error {
  readonly code: number;

  constructor(failure: keyof typeof FAILURES, detail?: string) {
    super(detail === undefined ? FAILURES[failure].text : `${FAILURES[failure].text} ${detail}`);
    this.code = FAILURES[failure].code;
  }
}

/** Turns a failed system call into a `UciError`. Any other error is a fault of the program, and is thrown again. */
export function asUciError(error: unknown): UciError {
  if (error instanceof UciError) return error;
  const { path, syscall } = error as NodeJS.ErrnoException;
  const cause = systemCauseOf(error);
  if (cause === undefined) throw error;
  return new UciError('io', `(${path ?? syscall ?? 'file'}: ${cause})`);
}
