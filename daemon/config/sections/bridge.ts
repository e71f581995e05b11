/** Devices of the type `bridge`. */
import { droppable, list, option } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';
import { deviceReference } from './value-types';
import { deviceType } from './device-type';
import type { DeviceType } from './device-type';

const HUNDREDTHS = 100;
const STP_FORWARD_DELAY = { min: 2, max: 30 };

export function bridgeType(): DeviceType {
  const seconds = types.integer(0, 1_000_000);
  const options = {
    ports: list(deviceReference, 'The devices to join, by name or as `@interface`.', {
      aliases: ['ifname'],
      droppable: true,
    }),
    vlan_filtering: option(types.boolean, 'Keep VLANs apart. By default on if a `bridge-vlan` section names it.'),
    stp: option(types.boolean, 'Run the spanning tree protocol.', { default: false }),
    priority: option(types.integer(0, 0xffff), "The lowest becomes the spanning tree's root.", {
      default: 0x7fff,
      droppable: true,
    }),
    ...droppable({
      bridge_empty: option(types.boolean, 'The bridge is there even while none of its ports is.', { default: false }),
      forward_delay: option(seconds, 'Seconds that a port listens, and then learns, under `stp`.', { default: 8 }),
      hello_time: option(types.integer(1, 10), "Seconds between the spanning tree's messages.", { default: 1 }),
      max_age: option(types.integer(6, 40), 'Seconds for which such a message holds.', { default: 10 }),
      ageing_time: option(seconds, 'Seconds for which a learnt address is kept.', { default: 300 }),
      igmp_snooping: option(types.boolean, 'Send multicast only where there are listeners.', { default: false }),
      multicast_querier: option(types.boolean, 'Ask for listeners. By default as `igmp_snooping`.'),
      hash_max: option(types.integer(), 'The most multicast groups to keep.', { default: 512 }),
      robustness: option(types.integer(), 'The number of lost queries to allow for.', { default: 2 }),
      query_interval: option(types.integer(), 'Hundredths of a second between queries.', { default: 12500 }),
      query_response_interval: option(types.integer(), 'Hundredths of a second to answer a query.', { default: 1000 }),
      last_member_interval: option(types.integer(), 'The same, after a listener has left.', { default: 100 }),
    }),
  };
  return deviceType('A switch in software.', options, (values, reader) => {
    const { min, max } = STP_FORWARD_DELAY;
    // The kernel does the same as it turns the spanning tree on, but refuses such a value later.
    const forwardDelay = values.stp ? Math.min(Math.max(values.forward_delay, min), max) : values.forward_delay;
    if (forwardDelay !== values.forward_delay) {
      const message = `with stp, forward_delay is from ${min} to ${max} seconds; ${forwardDelay} is used`;
      reader.warn(reader.lineOf('forward_delay'), message);
    }
    return {
      ports: values.ports,
      allowEmpty: values.bridge_empty,
      link: {
        kind: 'bridge',
        stp: values.stp,
        priority: values.priority,
        forwardDelay: forwardDelay * HUNDREDTHS,
        helloTime: values.hello_time * HUNDREDTHS,
        maxAge: values.max_age * HUNDREDTHS,
        ageingTime: values.ageing_time * HUNDREDTHS,
        igmpSnooping: values.igmp_snooping,
        multicastQuerier: values.multicast_querier ?? values.igmp_snooping,
        hashMax: values.hash_max,
        robustness: values.robustness,
        queryInterval: values.query_interval,
        queryResponseInterval: values.query_response_interval,
        lastMemberInterval: values.last_member_interval,
        vlanFiltering: values.vlan_filtering ?? false,
      },
    };
  });
}
