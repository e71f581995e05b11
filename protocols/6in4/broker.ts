/** Tells a tunnel broker the address of this end, in the DynDNS protocol that Hurricane Electric speaks. */
import { promises as files } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from '../api/contract';
import { isPrivate4, parseAddress } from '../api/ip';
import type { Address } from '../api/ip';
import { Lookup } from '../tunnel/lookup';

const ERROR_CODE = 'BROKER_UPDATE_FAILED';
const TIMEOUT_SECONDS = 15;
const FIRST_PAUSE_SECONDS = 5;
const LONGEST_PAUSE_SECONDS = 900;
const LONGEST_REPLY = 200;

/** The answers after which another request would get the account blocked. */
const FINAL_REFUSAL = /^(badauth|badagent|nohost|notfqdn|abuse|!)/;
const UNAUTHORIZED = 401;

export interface Account {
  readonly url: string;
  readonly tunnel: string;
  readonly username: string;
  readonly password: string;
}

interface Failure {
  readonly reason: string;
  readonly final: boolean;
}

async function addressOf(host: string, signal: AbortSignal): Promise<Address> {
  if (parseAddress(host) !== undefined) return host;
  const lookup = await Lookup.open();
  const cancel = (): void => lookup.cancel();
  signal.addEventListener('abort', cancel);
  const answer = await lookup.find(host, 4);
  signal.removeEventListener('abort', cancel);
  if ('failure' in answer) throw new Error(`cannot resolve ${host}: ${answer.failure}`);
  return answer.addresses[0] ?? host;
}

/** Sends the update from the tunnel's own address, because behind NAT the broker uses the request's source. */
async function ask(url: URL, auth: string, local: Address, signal: AbortSignal): Promise<[status: number, string]> {
  const { get } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  const address = await addressOf(url.hostname, signal);
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const options = { auth, signal, agent: false, family: 4, localAddress: local } as const;
    get(url, { ...options, lookup: (_name, _options, found) => found(null, address, 4) }, resolve).on('error', reject);
  });
  let body = '';
  for await (const chunk of response.setEncoding('utf8')) {
    body += chunk as string;
    if (body.length > LONGEST_REPLY) break;
  }
  return [response.statusCode ?? 0, body];
}

async function update(account: Account, url: URL, local: Address, ended: AbortSignal): Promise<Failure | undefined> {
  const { username, password } = account;
  const timeout = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  try {
    const [status, body] = await ask(url, `${username}:${password}`, local, AbortSignal.any([ended, timeout]));
    const reply = body
      .replaceAll(password, '***')
      .replace(/\p{Cc}+/gu, ' ')
      .trim()
      .slice(0, LONGEST_REPLY);
    if (/^(good|nochg)\b/.test(reply)) return undefined;
    return {
      reason: `it says "${reply}" (HTTP ${status})`,
      final: status === UNAUTHORIZED || FINAL_REFUSAL.test(reply),
    };
  } catch (error) {
    return { reason: timeout.aborted ? `no answer in ${TIMEOUT_SECONDS} s` : (error as Error).message, final: false };
  }
}

/** The updates of one run of `setup`. */
export class Broker {
  private readonly signal: AbortSignal;
  private announced = false;

  constructor(
    private readonly session: Session<unknown>,
    private readonly account: Account | undefined,
  ) {
    this.signal = session.signal;
    session.clearError(ERROR_CODE);
  }

  /** Works in the background; the tunnel stays up whatever the broker says. */
  announce(local: Address): void {
    if (this.account === undefined || this.announced || this.session.dryRun) return;
    this.announced = true;
    this.persevere(this.account, local).catch((error: unknown) => {
      if (!this.signal.aborted) this.warn(String(error));
    });
  }

  private async persevere(account: Account, local: Address): Promise<void> {
    const { session, signal } = this;
    const url = new URL(account.url);
    url.searchParams.set('hostname', account.tunnel);
    if (!isPrivate4(local)) url.searchParams.set('myip', local);
    // Brokers count an update that changes nothing as abuse, so a reload or a restart sends none.
    const [receipt, news] = [join(session.directory, 'broker'), `${url.href} ${local}`];
    if ((await files.readFile(receipt, 'utf8').catch(() => '')) === news) return;
    await session.applied();
    for (let pause = FIRST_PAUSE_SECONDS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_SECONDS)) {
      const failure = await update(account, url, local, signal);
      signal.throwIfAborted();
      if (failure === undefined) break;
      this.warn(`${failure.reason}; ${failure.final ? 'check tunnelid, username and updatekey' : 'trying again'}`);
      if (failure.final) return;
      await sleep(pause * 1000, undefined, { signal });
    }
    session.clearError(ERROR_CODE);
    session.log(`${url.hostname} knows the address of this end`);
    await files.writeFile(receipt, news);
  }

  private warn(reason: string): void {
    this.session.clearError(ERROR_CODE);
    this.session.addError({
      code: ERROR_CODE,
      message: `the tunnel broker has not taken this end's address: ${reason}`,
    });
  }
}
