/** The options of an `interface` section that check an uplink. They mean what mwan3's do. */
import { anyAddress, familyOf, isMulticast } from '../../../protocols/api/ip';
import { droppable, list, option, type OptionValues } from '../../../protocols/api/options';
import { types, type ValueType } from '../../../protocols/api/value-types';
import type { TrackingConfig } from '../model';
import type { SectionReader } from './reader';
import { refined } from './value-types';

const DEFAULT_PORTS = { ping: 0, tcp: 80, dns: 53 } as const;

const LOOPBACK_OR_BROADCAST = /^(127\..*|::1|255\.255\.255\.255)$/;

const host = refined(types.address(), 'the address of another host', (address) =>
  isMulticast(address) || address === anyAddress(familyOf(address)) || LOOPBACK_OR_BROADCAST.test(address)
    ? undefined
    : address,
);

const seconds: ValueType<number> = refined(types.string, 'a number of seconds from 0.05 to 3600', (text) =>
  /^\d*\.?\d+$/.test(text) && Number(text) >= 0.05 && Number(text) <= 3600 ? Number(text) : undefined,
);

const count = types.integer(1, 1000);

/** The kernel's range for a next hop. */
export const WEIGHT = types.integer(1, 256);

export const TRACKING_OPTIONS = droppable({
  track_ip: list(
    types.either(host, { ...types.oneOf('gateway'), expected: 'gateway' }),
    'Hosts to probe through this interface, or `gateway`. It is offline while they do not answer.',
  ),
  track_method: option(types.oneOf('ping', 'tcp', 'dns'), 'What a probe is.', { default: 'ping' }),
  track_port: option(types.integer(1, 65535), 'The port for `tcp` and `dns`; by default 80 and 53.'),
  track_interval: option(seconds, 'Seconds from one round of probes to the next.', { default: 1 }),
  track_timeout: option(seconds, 'Seconds to wait for an answer.', { default: 1 }),
  track_reliability: option(count, 'How many of the hosts must answer for a round to be good.', { default: 1 }),
  track_down: option(count, 'Bad rounds in a row that make it offline.', { default: 3 }),
  track_up: option(count, 'Good rounds in a row that make it online again.', { default: 5 }),
});

export function trackingFrom(
  values: OptionValues<typeof TRACKING_OPTIONS>,
  reader: SectionReader,
): TrackingConfig | undefined {
  const targets = [...new Set(values.track_ip)];
  if (targets.length === 0) {
    const idle = Object.keys(TRACKING_OPTIONS).find((name) => name !== 'track_ip' && reader.has(name));
    if (idle !== undefined) reader.warn(reader.lineOf(idle), `'${idle}' has no effect without 'track_ip'`);
    return undefined;
  }
  // `gateway` stands for one host in each family.
  const hosts = targets.length + Number(targets.includes('gateway'));
  if (values.track_reliability > hosts) {
    const message = `'track_reliability' is more than the hosts in 'track_ip', so all of them have to answer`;
    reader.warn(reader.lineOf('track_reliability'), message);
  }
  return {
    targets,
    method: values.track_method,
    port: values.track_port ?? DEFAULT_PORTS[values.track_method],
    interval: values.track_interval,
    timeout: values.track_timeout,
    reliability: values.track_reliability,
    down: values.track_down,
    up: values.track_up,
  };
}
