import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from '../api/contract';

const ATTEMPTS = 8;
const CHECKS_PER_ATTEMPT = 20;
const CHECK_MS = 25;

/** dhcpcd 9 drops a signal that comes while its hook runs, so this sends it again while it shows no effect. */
export async function insist(
  session: Pick<Session, 'kill'>,
  signal: NodeJS.Signals,
  isUnheeded: () => boolean,
  stop: AbortSignal,
): Promise<void> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    session.kill(signal);
    for (let check = 0; check < CHECKS_PER_ATTEMPT; check++) {
      if (stop.aborted || !isUnheeded()) return;
      await sleep(CHECK_MS);
    }
  }
}
