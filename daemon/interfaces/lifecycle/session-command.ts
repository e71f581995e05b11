import { adoptCommand, startCommand } from '../../../proto-shell/process/supervisor';
import type { CommandListener, SupervisedCommand } from '../../../proto-shell/process/supervisor';
import type { Command } from '../../../protocols/api/contract';
import { messageOf } from '../../../protocols/api/errors';

/** How long a command that is replaced may take to end. */
const REPLACEMENT_TIMEOUT_MS = 2000;

export interface CommandEvents {
  log(line: string): void;
  onLine(line: string): void;
  onExit(name: string, status: number): void;
}

/** The one command of a session. */
export class SessionCommand {
  private current: SupervisedCommand | undefined;
  /** To be started when the current one is gone. */
  private next: { readonly directory: string; readonly command: Command } | undefined;
  private readonly listener: CommandListener;

  constructor(events: CommandEvents) {
    this.listener = {
      output: (line) => events.log(line),
      line: (line) => {
        // The last lines of a command that is being replaced would be taken for the new one's.
        if (this.next === undefined) events.onLine(line);
      },
      exit: (status) => {
        const name = this.current?.name ?? '';
        this.current = undefined;
        events.onExit(name, status);
      },
    };
  }

  get running(): boolean {
    return this.current !== undefined;
  }

  adopt(directory: string): void {
    this.current = adoptCommand(directory, this.listener);
  }

  start(directory: string, command: Command): void {
    const { current, next: alreadyReplacing } = this;
    if (current === undefined) {
      this.current = startCommand(directory, command, this.listener);
      return;
    }
    this.next = { directory, command };
    if (alreadyReplacing) return;
    current
      .stop(AbortSignal.timeout(REPLACEMENT_TIMEOUT_MS))
      .then(() => {
        const { next } = this;
        this.next = undefined;
        this.current = next && startCommand(next.directory, next.command, this.listener);
      })
      .catch((error: unknown) => this.listener.output(`cannot replace ${current.name}: ${messageOf(error)}`));
  }

  signal(signal: number | NodeJS.Signals): void {
    this.current?.signal(signal);
  }

  async stop(deadline: AbortSignal): Promise<void> {
    this.next = undefined;
    await this.current?.stop(deadline);
    this.current = undefined;
  }

  /** Leaves the command running for the next daemon. */
  detach(): void {
    this.next = undefined;
    this.current?.detach();
  }
}
