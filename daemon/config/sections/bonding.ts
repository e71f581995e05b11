/** Devices of the type `bonding`. */
import type { BondLink } from '../../../protocols/api/links';
import { droppable, list, option } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import { deviceName, deviceReference, nameOrNumber } from './value-types';
import { withoutAbsent } from './device-settings';
import { deviceType } from './device-type';
import type { DeviceType } from './device-type';
import type { ValueType } from '../../../protocols/api/value-types';

/** The kernel takes these words, or their places in the list. */
function choice<const Word extends string>(...words: Word[]): ValueType<Word> {
  return nameOrNumber(Object.fromEntries(words.map((word, index) => [word, index])) as Record<Word, number>);
}

export function bondingType(): DeviceType {
  const count = types.integer(0, 0x7fffffff);
  const options = {
    ports: list(deviceReference, 'The devices to join.', { aliases: ['ifname'], droppable: true }),
    policy: option(
      choice('balance-rr', 'active-backup', 'balance-xor', 'broadcast', '802.3ad', 'balance-tlb', 'balance-alb'),
      'How traffic is shared among the ports.',
      { default: 'balance-rr' },
    ),
    primary: option(deviceName, 'The preferred port.'),
    ...droppable({
      xmit_hash_policy: option(
        choice('layer2', 'layer3+4', 'layer2+3', 'encap2+3', 'encap3+4', 'vlan+srcmac'),
        'For `balance-xor`, `balance-tlb` and `802.3ad`: the headers that choose the port.',
      ),
      all_ports_active: option(types.boolean, 'Accept frames on inactive ports too.'),
      min_links: option(count, 'For `802.3ad`: the ports needed for a carrier.'),
      ad_actor_system: option(types.mac, 'For `802.3ad`: the address in LACP messages.'),
      ad_actor_sys_prio: option(types.integer(1, 0xffff), 'For `802.3ad`: the priority in LACP messages.'),
      ad_select: option(choice('stable', 'bandwidth', 'count'), 'For `802.3ad`: how the active aggregate is chosen.'),
      lacp_rate: option(
        choice('slow', 'fast'),
        'For `802.3ad`: ask for LACP messages every 30 seconds, or every second.',
      ),
      packets_per_port: option(
        types.integer(0, 0xffff),
        'For `balance-rr`: packets before the next port; 0 is random.',
        {
          default: 0,
        },
      ),
      lp_interval: option(
        types.integer(1, 0x7fffffff),
        'For `balance-tlb` and `-alb`: seconds between learning packets.',
      ),
      dynamic_lb: option(types.boolean, 'For `balance-tlb`: move flows by load.', { default: false }),
      resend_igmp: option(types.integer(0, 255), 'IGMP reports to send after a failover.'),
      num_peer_notif: option(types.integer(0, 255), 'Gratuitous ARPs to send after a failover.'),
      primary_reselect: option(choice('always', 'better', 'failure'), 'When the preferred port takes over again.'),
      failover_mac: option(choice('none', 'active', 'follow'), 'What becomes of the MAC address in a failover.'),
      monitor_mode: option(types.oneOf('mii', 'arp'), 'How ports are watched.', { default: 'mii' }),
      monitor_interval: option(count, 'Milliseconds between looks at a port.'),
      use_carrier: option(types.boolean, "For `mii`: trust the driver's carrier."),
      updelay: option(count, 'For `mii`: milliseconds before a port that returned is used.'),
      downdelay: option(count, 'For `mii`: milliseconds before a port that failed is dropped.'),
      arp_target: list(types.address(4), 'For `arp`: the hosts to ask.'),
      arp_all_targets: option(types.boolean, 'For `arp`: all of them must answer.'),
      arp_validate: option(
        choice('none', 'active', 'backup', 'all', 'filter', 'filter_active', 'filter_backup'),
        'For `arp`: the ports on which answers are checked.',
      ),
    }),
  };
  return deviceType('Several ports that act as one.', options, (values) => {
    // The kernel refuses an option that the mode has no use for.
    const inModes = (...modes: BondLink['mode'][]): boolean => modes.includes(values.policy);
    const byArp = values.monitor_mode === 'arp';
    const link: BondLink = {
      kind: 'bond',
      mode: values.policy,
      allPortsActive: values.all_ports_active,
      resendIgmp: values.resend_igmp,
      peerNotifications: values.num_peer_notif,
      primaryReselect: values.primary_reselect,
      failoverMac: values.failover_mac,
      useCarrier: values.use_carrier,
      ...(inModes('balance-xor', 'balance-tlb', '802.3ad') && { transmitHashPolicy: values.xmit_hash_policy }),
      ...(inModes('802.3ad') && {
        minLinks: values.min_links,
        actorSystem: values.ad_actor_system,
        actorPriority: values.ad_actor_sys_prio,
        aggregatorSelect: values.ad_select,
        lacpRate: values.lacp_rate,
      }),
      ...(inModes('balance-rr') && { packetsPerPort: values.packets_per_port }),
      ...(inModes('balance-tlb', 'balance-alb') && { learningPacketInterval: values.lp_interval }),
      ...(inModes('balance-tlb') && { dynamicLoadBalancing: values.dynamic_lb }),
      ...(inModes('active-backup', 'balance-tlb', 'balance-alb') && { primary: values.primary }),
      ...(!byArp && { miiInterval: values.monitor_interval }),
      ...(!byArp && (values.monitor_interval ?? 0) > 0 && { upDelay: values.updelay, downDelay: values.downdelay }),
      ...(byArp &&
        !inModes('802.3ad', 'balance-tlb', 'balance-alb') && {
          arpInterval: values.monitor_interval,
          arpTargets: values.arp_target,
          arpAllTargets: values.arp_all_targets,
          arpValidate: values.arp_validate,
        }),
    };
    return { link: withoutAbsent(link), ports: values.ports };
  });
}
