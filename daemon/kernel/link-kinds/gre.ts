import { ipv4Number, isMulticast } from '../../../protocols/api/ip';
import type { GreLink } from '../../../protocols/api/links';
import type { Writer } from '../netlink/attributes';
import type { LinkKind } from './descriptor';
import { changesShape, DEFAULT_TTL, writeEnds4, writeEnds6 } from './tunnel-ends';

const IFLA_GRE = {
  LINK: 1,
  IFLAGS: 2,
  OFLAGS: 3,
  IKEY: 4,
  OKEY: 5,
  LOCAL: 6,
  REMOTE: 7,
  TTL: 8,
  TOS: 9,
  PMTUDISC: 10,
  ENCAP_LIMIT: 11,
  FLOWINFO: 12,
  FLAGS: 13,
} as const;

/** The bits of the GRE header, from RFC 2890. */
const GRE_CSUM = 0x8000;
const GRE_KEY = 0x2000;
const GRE_SEQ = 0x1000;

function headerFlags(key: number | undefined, checksum = false, sequence = false): number {
  return (key === undefined ? 0 : GRE_KEY) | (checksum ? GRE_CSUM : 0) | (sequence ? GRE_SEQ : 0);
}

function writeHeader(out: Writer, spec: GreLink, defaultKey?: number): void {
  const { inputKey = defaultKey, outputKey = defaultKey } = spec;
  out
    .big16(IFLA_GRE.IFLAGS, headerFlags(inputKey, spec.inputChecksum, spec.inputSequence))
    .big16(IFLA_GRE.OFLAGS, headerFlags(outputKey, spec.outputChecksum, spec.outputSequence))
    .big32(IFLA_GRE.IKEY, inputKey)
    .big32(IFLA_GRE.OKEY, outputKey);
}

export const gre: LinkKind<GreLink> = {
  driver: 'ip_gre',
  fixed: [],
  parentAttribute: IFLA_GRE.LINK,
  needsNewLink: changesShape,
  write(out, spec) {
    const { remote, ttl = spec.dontFragment === false ? 0 : DEFAULT_TTL } = spec;
    writeEnds4(out, IFLA_GRE, { ...spec, ttl });
    // The kernel tells multicast tunnels apart by their keys.
    writeHeader(out, spec, remote !== undefined && isMulticast(remote) ? ipv4Number(remote) : undefined);
  },
};

export const gre6: LinkKind<GreLink> = {
  ...gre,
  driver: 'ip6_gre',
  write(out, spec) {
    writeEnds6(out, IFLA_GRE, spec);
    writeHeader(out, spec);
  },
};
