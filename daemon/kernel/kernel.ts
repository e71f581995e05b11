import type { JsonObject } from '../../protocols/api/json';
import type { Change, Outcome } from './changes';
import type { Mirror } from './mirror';
import type { Link } from './objects';

/** The whole boundary to the system. There is the real kernel, and a simulated one to plan with. */
export interface Kernel {
  readonly mirror: Mirror;
  /** Makes the changes in order, whatever becomes of each. Resolves once the mirror shows their effects. */
  apply(changes: readonly Change[]): Promise<Outcome[]>;
  /** The number in a file below /proc/sys/net, if there is such a file. */
  readSysctl(path: string): number | undefined;
  /** What the link's kind has to tell beyond its spec. */
  inspect(link: Link): Promise<JsonObject | undefined>;
}
