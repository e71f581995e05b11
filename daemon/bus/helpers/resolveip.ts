import { lookup } from 'node:dns/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseAddress } from '../../../protocols/api/ip';
import { success, type Answer, type HelperContext } from './answer';

const TIMED_OUT: Answer = { stdout: '', stderr: '', status: 1 };
const UNKNOWN_HOST: Answer = { stdout: '', stderr: '', status: 2 };

/** `resolveip FAMILY SECONDS HOST`, where the family is 4, 6 or 0 for both. */
export async function resolveip(
  [familyText, seconds = '3', host = '']: readonly string[],
  context: Partial<HelperContext> = {},
): Promise<Answer> {
  const family = familyText === '4' ? 4 : familyText === '6' ? 6 : undefined;
  // An address never queues behind lookups that hang.
  if (host === '' || parseAddress(host) !== undefined) {
    const address = parseAddress(host, family);
    return address === undefined ? UNKNOWN_HOST : success(`${address}\n`);
  }
  const start = (): Promise<Answer> =>
    lookup(host, { family, all: true }).then(
      (results) => success(results.map(({ address }) => `${address.replace(/%.*/, '')}\n`).join('')),
      () => UNKNOWN_HOST,
    );
  const found = context.lookups?.run(start) ?? start();
  const timer = new AbortController();
  try {
    return await Promise.race([found, sleep(Number(seconds) * 1000, TIMED_OUT, { signal: timer.signal })]);
  } finally {
    timer.abort();
  }
}
