import type { Answer } from '../../../proto-shell/channel';

export type { Answer };

export interface HelperContext {
  readonly configDirectory: string;
  /** The text of the file that the daemon runs, which the one on the disk may no longer be. */
  runningNetworkConfig(): string | undefined;
}

export function success(stdout: string): Answer {
  return { stdout, stderr: '', status: 0 };
}

export function failure(message: string, status = 1): Answer {
  return { stdout: '', stderr: `${message}\n`, status };
}
