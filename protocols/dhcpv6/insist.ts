import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from '../api/contract';

const ATTEMPTS = 8;
const CHECKS_PER_ATTEMPT = 20;
const CHECK_MS = 25;

/** Repeats a signal until it has an effect, because dhcpcd 9 drops one that arrives while its hook runs. */
export async function insist(
  session: Pick<Session, 'kill'>,
  signal: NodeJS.Signals,
  isPending: () => boolean,
  stop: AbortSignal,
): Promise<void> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    session.kill(signal);
    for (let check = 0; check < CHECKS_PER_ATTEMPT; check++) {
      if (stop.aborted || !isPending()) return;
      await sleep(CHECK_MS);
    }
  }
}
