/** `netifd`: what this daemon offers beyond OpenWrt's. */
import { isAbsolute } from 'node:path';
import { BusError, Status, type Bus, type BusTable } from '../../ipc/bus';
import { formatPrefix } from '../../protocols/api/ip';
import { now } from '../../protocols/api/report';
import { chainOfCauses } from '../interfaces/status/causes';
import { errorsOf } from '../interfaces/status/errors';
import type { Interface } from '../interfaces/lifecycle/interface';
import type { Network } from '../interfaces/network';
import { waitUntilReady } from '../interfaces/status/readiness';
import type { Operator } from '../reload/operator';
import { interfaceNamed, invalid, optionalText, optionalTexts, requiredSeconds, requiredText } from './arguments';
import { uptimeOf } from './interface-status';
import { refusing } from './network-object';

function summaryOf(network: Network, iface: Interface): BusTable {
  const { name, history, config, active, attachment, presence } = iface;
  const shared = presence?.record.shared ?? [];
  return {
    interface: name,
    state: history.state,
    proto: config.proto,
    device: active?.link.name ?? attachment.device ?? config.device,
    addresses: active ? [...(active.report.addresses ?? []), ...shared].map(formatPrefix) : [],
    uptime: uptimeOf(iface),
    reason: history.reason || undefined,
    errors: errorsOf(network, iface).map(({ message }) => message),
  };
}

function explanationOf(network: Network, iface: Interface): BusTable {
  const { name, history, retry } = iface;
  return {
    interface: name,
    state: history.state,
    reason: history.reason,
    seconds: Math.floor(now() - history.since),
    errors: errorsOf(network, iface).map(({ message }) => message),
    output: history.output,
    retry_in: retry && Math.max(0, Math.ceil(retry.at - now())),
    transitions: history.transitions.map((transition) => ({ ...transition })),
  };
}

async function waitUntilUp(network: Network, names: string[] | undefined, seconds: number): Promise<BusTable> {
  const named = names?.map((name) => interfaceNamed(network, name));
  const subjects = (): Interface[] =>
    named ?? [...network.interfaces.values()].filter(({ wishes }) => wishes.autostart);
  const unready = await waitUntilReady(network, subjects, seconds);
  return {
    down: unready.map(({ iface, reason }) => ({ interface: iface.name, reason, up: iface.active !== undefined })),
  };
}

export function publishOperator(bus: Bus, network: Network, operator: Operator, notices: () => string[]): void {
  const object = bus.publish('netifd', {
    status: {
      readOnly: true,
      async call() {
        await network.settled();
        const subjects = [...network.interfaces.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
        return { interfaces: subjects.map((iface) => summaryOf(network, iface)), notices: notices() };
      },
    },
    wait: {
      arguments: { interfaces: 'array', timeout: 'integer' },
      readOnly: true,
      call(args) {
        const names = optionalTexts(args, 'interfaces');
        return waitUntilUp(network, names?.length ? names : undefined, requiredSeconds(args, 'timeout'));
      },
    },
    why: {
      arguments: { interface: 'string' },
      async call(args) {
        await network.settled();
        const chain = chainOfCauses(network, interfaceNamed(network, requiredText(args, 'interface')));
        return { chain: chain.map((iface) => explanationOf(network, iface)) };
      },
    },
    plan: {
      arguments: { file: 'string' },
      call(args) {
        const file = optionalText(args, 'file');
        if (file !== undefined && !isAbsolute(file)) throw invalid(`'${file}' is not an absolute path`);
        return refusing(operator.plan(file));
      },
    },
    reload: { call: () => refusing(operator.reloadAndAccount()) },
    try: {
      arguments: { timeout: 'integer' },
      async call(args) {
        const timeout = requiredSeconds(args, 'timeout');
        const account = await refusing(operator.reloadAndAccount(timeout));
        return { ...account, timeout: operator.configuration.trialSecondsLeft ?? 0 };
      },
    },
    confirm: {
      call() {
        if (!operator.configuration.confirm()) throw new BusError(Status.notFound, 'no configuration is on trial');
        return {};
      },
    },
  });
  operator.configuration.on('trial', (outcome) => object.notify('trial', () => ({ outcome })));
  network.on('transition', ({ name, history }) =>
    object.notify('transition', () => ({ interface: name, ...history.transitions.at(-1) })),
  );
}
