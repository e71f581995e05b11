import type { Protocol } from '../../protocols/api/contract';
import type { SectionReader } from './sections/reader';

/**
 * The protocol that a section means. Before OpenWrt gave the name `l2tp` to PPP over L2TP, that was a static
 * pseudowire, which has a peer in place of a server.
 */
export function protocolNameOf(reader: SectionReader, protocols: ReadonlyMap<string, Protocol>): string {
  const given = reader.text('proto')?.trim() ?? 'none';
  if (given !== 'l2tp' || reader.has('server')) return given;
  const declared = protocols.get(given)?.options ?? {};
  const hasPeer = ['peeraddr', 'peer6addr'].some((option) => reader.has(option) && !Object.hasOwn(declared, option));
  return hasPeer ? 'l2tpv3' : given;
}
