import type { Answer } from '../../../proto-shell/channel';
import type { LookupQueue } from './limits';

export type { Answer };

export interface HelperContext {
  readonly configDirectory: string;
  /** The request runs on the daemon's loop, so a helper throws `TooSlow` rather than hold that up. */
  readonly inDaemon?: boolean;
  readonly lookups?: LookupQueue;
  /** The text of the file that the daemon runs, which the one on the disk may no longer be. */
  runningNetworkConfig(): string | undefined;
}

export function success(stdout: string): Answer {
  return { stdout, stderr: '', status: 0 };
}

export function failure(message: string, status = 1): Answer {
  return { stdout: '', stderr: `${message}\n`, status };
}
