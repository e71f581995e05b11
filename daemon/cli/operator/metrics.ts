/** `netifd metrics`: the reply of the method `metrics`, in Prometheus's text format. */

import type { BusTable, BusValue } from '../../../ipc/bus';
import { CommandError, parseArguments } from '../../../ipc/commands/cli';
import { SOCKET_HELP, SOCKET_OPTION, withDaemon } from '../../../ipc/commands/daemon-client';
import { numberOf, tablesOf, textOf } from '../../../ipc/replies';

const USAGE = `Usage: netifd metrics [-s SOCKET]
Prints metrics in Prometheus's text format, for node_exporter's textfile folder.
Without a daemon it prints netifd_up 0, and fails.

${SOCKET_HELP}`;

const STATES = ['down', 'waiting', 'starting', 'up', 'stopping', 'backing-off'];

type Labels = Readonly<Record<string, string>>;

/** A sample without a value is left out. */
type Sample = readonly [value: BusValue | undefined, labels?: Labels];

function formatLabels(labels: Labels): string {
  const escape = (text: string): string => text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const pairs = Object.entries(labels).map(([name, text]) => `${name}="${escape(text)}"`);
  return pairs.length === 0 ? '' : `{${pairs.join(',')}}`;
}

/** By Prometheus's convention, the name of a counter ends in `_total`. */
function family(name: string, help: string, samples: readonly Sample[]): string {
  const lines = samples.flatMap(([value, labels = {}]) =>
    value === undefined ? [] : `netifd_${name}${formatLabels(labels)} ${value === Infinity ? '+Inf' : Number(value)}\n`,
  );
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return lines.length === 0 ? '' : `# HELP netifd_${name} ${help}\n# TYPE netifd_${name} ${type}\n${lines.join('')}`;
}

function daemonIsUp(up: boolean): string {
  return family('up', 'Whether the daemon answers.', [[up]]);
}

export function formatMetrics(reply: BusTable): string {
  const each = (samplesOf: (iface: BusTable) => readonly Sample[]): Sample[] =>
    tablesOf(reply.interfaces).flatMap((iface) =>
      samplesOf(iface).map(([value, labels]): Sample => [value, { interface: textOf(iface.interface), ...labels }]),
    );
  const field = (name: string): Sample[] => each((iface) => [[iface[name]]]);
  const ofHosts = (name: string, divisor: number): Sample[] =>
    each(({ tracking = {} }) =>
      tablesOf(tablesOf([tracking])[0]?.hosts).map((host) => [
        host[name] === undefined ? undefined : Number((numberOf(host[name]) / divisor).toFixed(6)),
        { host: textOf(host.address) },
      ]),
    );
  return [
    daemonIsUp(true),
    family(
      'interface_up',
      'Whether the interface is up.',
      each(({ state }) => [[state === 'up']]),
    ),
    family(
      'interface_state',
      'Whether the interface is in this state.',
      each((iface) => STATES.map((state) => [iface.state === state, { state }])),
    ),
    family(
      'interface_info',
      'The protocol and the device of the interface.',
      each(({ proto, device }) => [[1, { proto: textOf(proto), device: textOf(device) }]]),
    ),
    family('interface_transitions_total', 'Changes of state since the daemon started.', field('transitions')),
    family('interface_carrier', 'Whether the device of the interface has a carrier.', field('carrier')),
    family(
      'interface_carrier_changes_total',
      'How often its device gained or lost the carrier.',
      field('carrier_changes'),
    ),
    family('interface_lease_expiry_timestamp_seconds', 'When its first lease runs out.', field('lease_expiry')),
    family('interface_online', 'Whether the tracked or drained interface is online.', field('online')),
    family('probe_loss_ratio', 'The share of the latest probes to the host that were lost.', ofHosts('loss', 100)),
    family('probe_rtt_seconds', 'The mean round-trip time of the latest probes to the host.', ofHosts('rtt', 1000)),
    family('interface_errors', 'The number of errors that the interface has.', field('errors')),
    family(
      'wireguard_handshake_age_seconds',
      'The time since the latest handshake with the peer; +Inf if there was none.',
      each(({ peers }) =>
        tablesOf(peers).map((peer) => [peer.handshake_age ?? Infinity, { public_key: textOf(peer.public_key) }]),
      ),
    ),
    family('last_reload_successful', 'Whether the latest reload, or the start, accepted the file.', [
      [reply.reload_ok],
    ]),
    family('last_reload_timestamp_seconds', 'When that was.', [[reply.reload_time]]),
    family('config_file_differs', 'Whether the file on disk differs from what runs.', [[reply.file_differs]]),
    family('config_on_trial', 'Whether what runs is undone unless it is confirmed.', [[reply.on_trial]]),
  ].join('');
}

export async function metricsCommand(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { usage: USAGE, options: SOCKET_OPTION });
  try {
    process.stdout.write(formatMetrics(await withDaemon(values.socket, (call) => call('netifd', 'metrics'))));
    return 0;
  } catch (error) {
    if (error instanceof CommandError && error.code === 'NOT_RUNNING') process.stdout.write(daemonIsUp(false));
    throw error;
  }
}
