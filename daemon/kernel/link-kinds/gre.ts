import { ipv4Number, isMulticast } from '../../../protocols/api/ip';
import type { GreLink } from '../../../protocols/api/links';
import type { Writer } from '../netlink/attributes';
import type { LinkKind } from './descriptor';
import { changesShape, DEFAULT_TTL, writeEnds4, writeEnds6 } from './tunnel-ends';

const Attribute = {
  parent: 1,
  inputFlags: 2,
  outputFlags: 3,
  inputKey: 4,
  outputKey: 5,
  local: 6,
  remote: 7,
  ttl: 8,
  tos: 9,
  dontFragment: 10,
  encapsulationLimit: 11,
  flowInfo: 12,
  flags6: 13,
} as const;

/** The bits of the GRE header, from RFC 2890. */
const HeaderFlag = { checksum: 0x8000, key: 0x2000, sequence: 0x1000 } as const;

function headerFlags(key: number | undefined, checksum = false, sequence = false): number {
  return (
    (key === undefined ? 0 : HeaderFlag.key) |
    (checksum ? HeaderFlag.checksum : 0) |
    (sequence ? HeaderFlag.sequence : 0)
  );
}

function writeHeader(out: Writer, spec: GreLink, defaultKey?: number): void {
  const { inputKey = defaultKey, outputKey = defaultKey } = spec;
  out
    .big16(Attribute.inputFlags, headerFlags(inputKey, spec.inputChecksum, spec.inputSequence))
    .big16(Attribute.outputFlags, headerFlags(outputKey, spec.outputChecksum, spec.outputSequence))
    .big32(Attribute.inputKey, inputKey)
    .big32(Attribute.outputKey, outputKey);
}

export const gre: LinkKind<GreLink> = {
  driver: 'ip_gre',
  fixed: [],
  parentInData: true,
  needsNewLink: changesShape,
  write(out, spec, { parentIndex }) {
    const { remote, ttl = spec.dontFragment === false ? 0 : DEFAULT_TTL } = spec;
    out.u32(Attribute.parent, parentIndex);
    writeEnds4(out, Attribute, { ...spec, ttl });
    // The kernel tells multicast tunnels apart by their keys.
    writeHeader(out, spec, remote !== undefined && isMulticast(remote) ? ipv4Number(remote) : undefined);
  },
};

export const gre6: LinkKind<GreLink> = {
  ...gre,
  driver: 'ip6_gre',
  write(out, spec, { parentIndex }) {
    out.u32(Attribute.parent, parentIndex);
    writeEnds6(out, Attribute, spec);
    writeHeader(out, spec);
  },
};
