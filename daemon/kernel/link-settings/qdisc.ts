/** The queueing discipline at a link's root. */
import type { Qdisc } from '../link';
import { Attributes, readU32, type Writer } from '../netlink/attributes';
import { NLM_F_CREATE, NLM_F_REPLACE, type Request } from '../netlink/message';
import { Refusal } from '../refusal';
import type { LinkSetting } from './descriptor';

const RTM_NEWQDISC = 36;
const RTM_DELQDISC = 37;
const RTM_GETQDISC = 38;
const NLM_F_ECHO = 0x8;
const TCMSG_LENGTH = 20;
const TCM_HANDLE_OFFSET = 8;
const TC_H_ROOT = 0xffffffff;
const TCA_KIND = 1;
const TCA_OPTIONS = 2;
const TCA_CAKE_BASE_RATE64 = 2;

/** These mark a qdisc as the daemon's. The kernel replaces one kind by another only under a new handle. */
const HANDLES: Readonly<Record<string, number>> = { fq: 0x4e010000, fq_codel: 0x4e020000, cake: 0x4e030000 };

const DEFAULT: Qdisc = { kind: 'default' };

function writeHeader(out: Writer, index: number, handle = 0): Writer {
  return out.field(4, 0).field(4, index).field(4, handle).field(4, TC_H_ROOT).field(4, 0);
}

function decode(body: Buffer): Qdisc {
  const handle = readU32(body, TCM_HANDLE_OFFSET);
  const attributes = new Attributes(body, TCMSG_LENGTH);
  const kind = attributes.text(TCA_KIND);
  if (handle === 0 || kind === undefined) return DEFAULT;
  if (handle !== HANDLES[kind]) {
    return { kind, foreign: { handle, options: attributes.bytes(TCA_OPTIONS)?.toString('base64') } };
  }
  const rate = kind === 'cake' ? attributes.nested(TCA_OPTIONS).u64(TCA_CAKE_BASE_RATE64) : undefined;
  return rate ? { kind, bandwidth: rate * 8 } : { kind };
}

function replace(index: number, { kind, bandwidth = 0, foreign }: Qdisc): Request {
  return {
    type: RTM_NEWQDISC,
    flags: NLM_F_CREATE | NLM_F_REPLACE,
    write(out) {
      writeHeader(out, index, foreign?.handle ?? HANDLES[kind]).text(TCA_KIND, kind);
      if (foreign?.options !== undefined) out.bytes(TCA_OPTIONS, Buffer.from(foreign.options, 'base64'));
      else if (kind === 'cake') out.nest(TCA_OPTIONS, () => out.u64(TCA_CAKE_BASE_RATE64, bandwidth / 8));
    },
  };
}

export const qdisc: LinkSetting<Qdisc> = {
  async fetch({ index }, { route }) {
    try {
      const [body] = await route.ask({
        type: RTM_GETQDISC,
        flags: NLM_F_ECHO,
        write: (out) => writeHeader(out, index),
      });
      return body === undefined ? DEFAULT : decode(body);
    } catch (error) {
      // A link that has never been up has a placeholder, which the kernel refuses to describe.
      if (error instanceof Refusal && ['EINVAL', 'ENOENT'].includes(error.code)) return DEFAULT;
      throw error;
    }
  },
  write({ index }, _from, to, { sockets }) {
    const removal: Request = { type: RTM_DELQDISC, write: (out) => writeHeader(out, index) };
    if (to.kind === DEFAULT.kind) return removal;
    if (to.foreign === undefined) return replace(index, to);
    // Not every qdisc takes back the options that it tells. The daemon's own goes all the same.
    return () => sockets.route.ask(replace(index, to)).catch(() => sockets.route.ask(removal));
  },
  describe: ({ kind, bandwidth }) => `qdisc ${kind}${bandwidth ? ` bandwidth ${bandwidth / 1e6}mbit` : ''}`,
};
