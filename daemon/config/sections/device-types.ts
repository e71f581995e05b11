/** The values of `type` in a `device` section. The larger ones have files of their own. */
import { familyOf } from '../../../protocols/api/ip';
import { TUNNEL_MODES, type LinkSpec, type QosMapping, type VlanLink } from '../../../protocols/api/links';
import { droppable, list, option, type OptionDeclaration } from '../../../protocols/api/options';
import { MAX_DEVICE_NAME, types } from '../../../protocols/api/value-types';
import type { NameTables } from '../names';
import { quoted } from '../problems';
import { deviceName, deviceReference, MAX_VLAN_ID, numberPair, refined, routingTable } from './value-types';
import { bondingType } from './bonding';
import { bridgeType } from './bridge';
import type { VlanAliases } from './bridge-vlan';
import { withoutAbsent } from './device-settings';
import { deviceType } from './device-type';
import type { DeviceType } from './device-type';

export function deviceTypes(names: NameTables, aliases: VlanAliases): ReadonlyMap<string, DeviceType> {
  return new Map([
    ['bridge', bridgeType()],
    ['8021q', vlanType('802.1q', 'A VLAN. A name such as `eth0.5` needs no section.', aliases)],
    ['8021ad', vlanType('802.1ad', 'The outer VLAN of two.', aliases)],
    ['macvlan', macvlanType()],
    ['ipvlan', ipvlanType()],
    ['veth', vethType()],
    ['dummy', deviceType('A device that only holds addresses.', {}, () => ({ link: { kind: 'dummy' } }))],
    ['tap', tapType()],
    ['bonding', bondingType()],
    ['vrf', vrfType(names)],
    ['tunnel', tunnelType()],
    ['geneve', geneveType()],
  ]);
}

function vlanType(protocol: VlanLink['protocol'], summary: string, aliases: VlanAliases): DeviceType {
  const expected = 'two numbers, FROM:TO';
  const mapping = refined(numberPair(types.integer(), ':', expected), expected, ([from, to]): QosMapping | undefined =>
    to === undefined ? undefined : [from, to],
  );
  const id = types.either(types.integer(0, MAX_VLAN_ID), types.matching(/^\D/, "a bridge-vlan's alias", 'string'));
  const options = {
    ifname: option(deviceReference, 'The device that carries it.', { required: true }),
    vid: option(id, "The VLAN's number.", { default: 1 }),
    ingress_qos_mapping: list(mapping, "From a frame's priority to the kernel's.", { droppable: true }),
    egress_qos_mapping: list(mapping, "From the kernel's priority to a frame's.", { droppable: true }),
  };
  return deviceType(summary, options, ({ ifname: parent, vid, ...qos }, reader) => {
    const id = typeof vid === 'number' ? vid : aliases(parent, vid);
    if (id === undefined) {
      const message = `vid ${quoted(String(vid))} is neither a number nor the alias of a VLAN of ${quoted(parent)}`;
      reader.error(reader.lineOf('vid'), message);
      return undefined;
    }
    const link: LinkSpec = {
      kind: 'vlan',
      protocol,
      id,
      parent,
      ...(qos.ingress_qos_mapping.length > 0 && { ingressQos: qos.ingress_qos_mapping }),
      ...(qos.egress_qos_mapping.length > 0 && { egressQos: qos.egress_qos_mapping }),
    };
    return { link };
  });
}

function macvlanType(): DeviceType {
  const options = {
    ifname: option(deviceReference, 'The device that carries it.', { required: true }),
    mode: option(types.oneOf('private', 'vepa', 'bridge', 'passthru'), 'How it reaches others on the same device.', {
      default: 'vepa',
    }),
  };
  return deviceType('A further MAC address on a device.', options, ({ ifname, mode }) => ({
    link: { kind: 'macvlan', mode, parent: ifname },
  }));
}

function ipvlanType(): DeviceType {
  const options = {
    ifname: option(deviceReference, 'The device that carries it.', { required: true }),
    mode: option(types.oneOf('l2', 'l3', 'l3s'), 'The layer at which it is switched.', { default: 'l2' }),
    isolation: option(types.oneOf('bridge', 'private', 'vepa'), 'How it reaches others on the same device.', {
      default: 'bridge',
    }),
  };
  const summary = "A further device with its parent's MAC address. All on one parent share `mode` and `isolation`.";
  return deviceType(summary, options, ({ ifname, mode, isolation }) => ({
    link: { kind: 'ipvlan', mode, isolation, parent: ifname },
  }));
}

function tapType(): DeviceType {
  const account = types.matching(/^(\d{1,9}|(?!\d+$)\w[\w.@$-]{0,255})$/, 'a name or a number', 'string');
  const options = {
    user: option(account, 'The user who may attach to it. Without `user` and `group`, only root may.'),
    group: option(account, 'The group that may attach to it. With `user` too, both must fit.'),
    multi_queue: option(types.boolean, 'Programs attach with several queues.', { default: false }),
  };
  const summary = 'An Ethernet device for a program such as QEMU. It has a carrier while one is attached.';
  return deviceType(summary, options, ({ user, group, multi_queue: multiQueue }) => ({
    link: withoutAbsent({ kind: 'tap', user, group, multiQueue }),
  }));
}

function vethType(): DeviceType {
  const shortName = refined(deviceName, `a device's name of at most ${MAX_DEVICE_NAME} characters`, (name) =>
    Buffer.byteLength(name) <= MAX_DEVICE_NAME ? name : undefined,
  );
  const options = {
    peer_name: option(shortName, 'The name of the other end; by default the kernel chooses.'),
    peer_macaddr: option(types.mac, 'The MAC address of the other end.', { droppable: true }),
  };
  return deviceType('A cable in software, with a device at each end.', options, (values) => ({
    link: withoutAbsent({ kind: 'veth', peerName: values.peer_name, peerMac: values.peer_macaddr }),
  }));
}

function vrfType(names: NameTables): DeviceType {
  const options = {
    ports: list(deviceReference, 'The devices that belong to it.', { aliases: ['ifname'] }),
    table: option(routingTable(names), 'The table that they use.', { default: 10 }),
  };
  return deviceType('Devices with a routing table of their own.', options, ({ ports, table }) => ({
    link: { kind: 'vrf', table },
    ports,
    allowEmpty: true,
  }));
}

function outerHeaderOptions(): { ttl: OptionDeclaration<number>; tos: OptionDeclaration<number | 'inherit'> } {
  const hexByte = refined(types.matching(/^(0x)?[0-9a-f]{1,2}$/i, '', ''), 'a hexadecimal byte', (text) =>
    parseInt(text, 16),
  );
  return droppable({
    ttl: option(types.integer(0, 255), 'The TTL of the outer packets.'),
    tos: option(types.either(hexByte, { ...types.oneOf('inherit'), expected: 'inherit' }), 'Their type of service.'),
  });
}

function geneveType(): DeviceType {
  const options = {
    vni: option(types.integer(0, 0xffffff), "The virtual network's number.", { required: true, aliases: ['id'] }),
    remote: option(types.address(), 'The other end.', { required: true }),
    port: option(types.integer(1, 0xffff), 'The UDP port of both ends.', { default: 6081 }),
    ...outerHeaderOptions(),
  };
  return deviceType('Ethernet over UDP to one other machine.', options, ({ vni, remote, port, ttl, tos }) => ({
    link: withoutAbsent({ kind: 'geneve', id: vni, remote, port, ttl, tos }),
  }));
}

function tunnelType(): DeviceType {
  const modes = Object.keys(TUNNEL_MODES) as (keyof typeof TUNNEL_MODES)[];
  const options = {
    mode: option(types.oneOf(...modes), 'The encapsulation.', { required: true }),
    local: option(types.address(), 'This end.'),
    remote: option(types.address(), 'The other end.'),
    link: option(types.interfaceName, 'The interface whose device carries it.'),
    ...outerHeaderOptions(),
    df: option(types.boolean, 'Over IPv4: forbid their fragmentation.', { default: true, droppable: true }),
  };
  return deviceType('An IP tunnel with fixed ends. The tunnel protocols can do more.', options, (values, reader) => {
    const { kind, family } = TUNNEL_MODES[values.mode];
    for (const end of ['local', 'remote'] as const) {
      const address = values[end];
      if (address === undefined || familyOf(address) === family) continue;
      reader.error(reader.lineOf(end), `${end} '${address}' is not an IPv${family} address, as '${values.mode}' needs`);
    }
    const ends = { local: values.local, remote: values.remote, parent: values.link && `@${values.link}` };
    const link: LinkSpec =
      kind === 'vti' || kind === 'vti6'
        ? { kind, ...ends }
        : { kind, ...ends, ttl: values.ttl, tos: values.tos, dontFragment: family === 4 ? values.df : undefined };
    return reader.valid ? { link: withoutAbsent(link) } : undefined;
  });
}
