/** Turns what a handler describes after `proto_add_tunnel` into a link, with netifd's defaults. */
import { addressBytes, isMulticast } from '../protocols/api/ip';
import type { Family } from '../protocols/api/ip';
import type { EncapsulationLimit, GreLink, LinkSpec, TunnelEnds, VxlanLink } from '../protocols/api/links';
import { TUNNEL_MODES } from '../protocols/api/links';
import type { Report } from '../protocols/api/report';
import { DEFAULT_TTL, typeOfService } from '../protocols/tunnel/options';
import { types } from '../protocols/api/value-types';
import { Fields, invalid, uint32 } from './fields';

const VXLAN_PORT = 4789;

const port = types.integer(1, 65535);
const encapsulationLimit = types.either(types.integer(0, 255), types.oneOf('ignore'));

/** In the kernel's terms, 0 is no key. */
function key(data: Fields, name: string): number | undefined {
  const value = data.optional(name, uint32);
  return value === 0 ? undefined : value;
}

function addresses(tunnel: Fields, family: Family): Pick<TunnelEnds, 'local' | 'remote'> {
  const [local, remote] = ['local', 'remote'].map((name) => {
    const address = tunnel.optional(name, types.address(family));
    return address === '0.0.0.0' || address === '::' ? undefined : address;
  });
  return { local, remote };
}

function ends(tunnel: Fields, family: Family): TunnelEnds {
  const ttl = tunnel.optional('ttl', types.integer(0, 255));
  return { ...addresses(tunnel, family), ttl: ttl === 0 ? undefined : ttl, tos: tunnel.optional('tos', typeOfService) };
}

function overIPv4(tunnel: Fields): TunnelEnds {
  const result = { ...ends(tunnel, 4), dontFragment: tunnel.flag('df') ?? true };
  if (result.ttl !== undefined && !result.dontFragment) throw invalid('a tunnel with a ttl needs df');
  return result;
}

function overIPv6(tunnel: Fields, data: Fields): TunnelEnds & { readonly encapsulationLimit: EncapsulationLimit } {
  const { ttl = DEFAULT_TTL, ...rest } = ends(tunnel, 6);
  return { ...rest, ttl, encapsulationLimit: data.optional('encaplimit', encapsulationLimit) ?? 'ignore' };
}

function greFlags(data: Fields, defaultKey?: number): Omit<GreLink, 'kind'> {
  return {
    inputKey: key(data, 'ikey') ?? defaultKey,
    outputKey: key(data, 'okey') ?? defaultKey,
    inputChecksum: data.flag('icsum'),
    outputChecksum: data.flag('ocsum'),
    inputSequence: data.flag('iseqno'),
    outputSequence: data.flag('oseqno'),
  };
}

function gre(kind: 'gre' | 'gretap', tunnel: Fields, data: Fields): GreLink {
  const outer = overIPv4(tunnel);
  const { remote, ttl = outer.dontFragment === true ? DEFAULT_TTL : undefined } = outer;
  // The kernel tells multicast tunnels apart by their keys.
  const groupKey =
    remote !== undefined && isMulticast(remote) ? Buffer.from(addressBytes(remote)).readUInt32BE() : undefined;
  return { kind, ...outer, ttl, ...greFlags(data, groupKey) };
}

function vxlan(family: Family, tunnel: Fields, data: Fields): VxlanLink {
  const first = data.optional('srcportmin', types.integer(1, 65534));
  const last = data.optional('srcportmax', port) ?? 0;
  return {
    kind: 'vxlan',
    family,
    ...ends(tunnel, family),
    id: data.required('id', types.integer(0, 0xffffff)),
    port: data.optional('port', port) ?? VXLAN_PORT,
    sourcePorts: first === undefined ? undefined : [first, Math.max(first + 1, last)],
    receiveChecksum: data.flag('rxcsum'),
    transmitChecksum: data.flag('txcsum'),
    learning: data.flag('learning'),
    routeShortCircuit: data.flag('rsc'),
    proxy: data.flag('proxy'),
    l2Miss: data.flag('l2miss'),
    l3Miss: data.flag('l3miss'),
    groupPolicy: data.flag('gbp'),
    ageing: data.optional('ageing', uint32),
    maxAddresses: data.optional('maxaddress', uint32),
  };
}

function sit(tunnel: Fields, data: Fields): LinkSpec {
  const prefix = data.optional('prefix', types.prefix(6));
  const relayPrefix = data.optional('relay-prefix', types.prefix(4));
  return { kind: 'sit', ...overIPv4(tunnel), rapidDeployment: prefix && { prefix, relayPrefix } };
}

function ipip6(tunnel: Fields, data: Fields): LinkSpec {
  if (data.array('fmrs').length > 0) throw invalid("forwarding mapping rules (fmrs) need OpenWrt's patched kernel");
  return { kind: 'ip6tnl', ...overIPv6(tunnel, data) };
}

const MODES = [...(Object.keys(TUNNEL_MODES) as (keyof typeof TUNNEL_MODES)[]), 'xfrm', 'vxlan', 'vxlan6'] as const;

function readLink(mode: (typeof MODES)[number], tunnel: Fields, data: Fields): LinkSpec {
  if (mode === 'xfrm') return { kind: mode, id: data.required('ifid', uint32) };
  if (mode === 'vxlan' || mode === 'vxlan6') return vxlan(mode === 'vxlan' ? 4 : 6, tunnel, data);
  const { kind, family } = TUNNEL_MODES[mode];
  switch (kind) {
    case 'sit':
      return sit(tunnel, data);
    case 'ipip':
      return { kind, ...overIPv4(tunnel) };
    case 'ip6tnl':
      return ipip6(tunnel, data);
    case 'vti':
    case 'vti6':
      return { kind, ...addresses(tunnel, family), inputKey: key(data, 'ikey'), outputKey: key(data, 'okey') };
    case 'gre':
    case 'gretap':
      return gre(kind, tunnel, data);
    case 'ip6gre':
    case 'ip6gretap':
      return { kind, ...overIPv6(tunnel, data), ...greFlags(data) };
  }
}

/** `deviceOf` gives the device of the interface that the tunnel is bound to. */
export function readTunnel(
  tunnel: Fields,
  deviceOf: (interfaceName: string) => string | undefined,
): Pick<Report, 'link' | 'mtu' | 'mac'> {
  const mode = tunnel.required('mode', types.oneOf(...MODES));
  const data = tunnel.object('data') ?? new Fields({});
  const link = readLink(mode, tunnel, data);
  const underlay = tunnel.optional('link', types.interfaceName);
  return {
    link: { ...link, parent: underlay === undefined ? undefined : deviceOf(underlay) },
    mtu: tunnel.optional('mtu', uint32),
    mac: data.optional('macaddr', types.mac),
  };
}
