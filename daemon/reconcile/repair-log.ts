import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import type { Log } from '../log';

const MAX_NAMED = 5;

/** Gathers what the daemon has restored, so that a flushed table is one line in the log and not thousands. */
export class RepairLog {
  private named: Change[] = [];
  private count = 0;

  constructor(private readonly log: Log) {}

  add(change: Change): void {
    if (++this.count <= MAX_NAMED) this.named.push(change);
  }

  flush(): void {
    if (this.count === 0) return;
    const more = this.count > MAX_NAMED ? `, and ${this.count - MAX_NAMED} more` : '';
    this.log('info', `repaired: ${this.named.map(describeChange).join(', ')}${more}`);
    [this.named, this.count] = [[], 0];
  }
}
