/** What a command printed, and how it ended. */
export interface Answer {
  readonly stdout: string;
  readonly stderr: string;
  readonly status: number;
}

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
