/** The kernel said no. The message is its own reason, in its words where it gave any. */
export class Refusal extends Error {
  constructor(
    /** The name of the error number: `EINVAL`. */
    readonly code: string,
    message: string,
  ) {
    // A restart draws one EEXIST for each route, and 100,000 stack traces would take 0.3 s.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** A driver said yes, and then had another value. To ask again would only reset the device again. */
export class Substitution extends Refusal {
  constructor(message: string) {
    super('EINVAL', message);
  }
}
