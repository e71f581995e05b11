/** A UCI file's sections as they are written, before any option is checked. */

export interface UciOption {
  /** An array if it was given with `list`. */
  readonly value: string | readonly string[];
  readonly line: number;
  /** The line of each item of a list. */
  readonly lines?: readonly number[];
}

export interface UciSection {
  readonly type: string;
  /** For an anonymous section, the `cfgXXXXXX` that uci gives it. */
  readonly name: string;
  readonly anonymous: boolean;
  readonly line: number;
  readonly options: ReadonlyMap<string, UciOption>;
  /** The section's syntax errors. With any, options may be missing. */
  readonly errors?: readonly UciProblem[];
}

export interface UciProblem {
  readonly line: number;
  readonly message: string;
}
