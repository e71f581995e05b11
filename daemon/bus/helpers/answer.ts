import type { Answer } from '../../../proto-shell/channel';

export type { Answer };

export interface HelperContext {
  readonly configDirectory: string;
  /** The request runs on the daemon's loop, so a helper throws `TooSlow` rather than hold that up. */
  readonly inDaemon?: boolean;
  /** Starts a lookup of a name, or returns `undefined` if too many are under way. */
  admitLookup?(lookup: () => Promise<Answer>): Promise<Answer> | undefined;
  /** The text of the file that the daemon runs, which the one on the disk may no longer be. */
  runningNetworkConfig(): string | undefined;
}

export function success(stdout: string): Answer {
  return { stdout, stderr: '', status: 0 };
}

export function failure(message: string, status = 1): Answer {
  return { stdout: '', stderr: `${message}\n`, status };
}
