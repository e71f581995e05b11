/** `netifd`: what this daemon offers beyond OpenWrt's. */
import { isAbsolute } from 'node:path';
import { BusError, Status, type Bus, type BusTable } from '../../ipc/bus';
import { formatPrefix } from '../../protocols/api/ip';
import { now } from '../../protocols/api/report';
import { formatProblem } from '../config/problems';
import { chainOfCauses } from '../interfaces/status/causes';
import { errorsOf } from '../interfaces/status/errors';
import type { Interface } from '../interfaces/lifecycle/interface';
import type { Network } from '../interfaces/network';
import { waitUntilReady } from '../interfaces/status/readiness';
import type { Draft } from '../reload/candidate';
import type { Operator } from '../reload/operator';
import {
  interfaceNamed,
  invalid,
  optionalFlag,
  optionalText,
  optionalTexts,
  requiredSeconds,
  requiredText,
} from './arguments';
import { uptimeOf } from './interface-status';
import { refusing } from './network-object';
import { Uploads } from './uploads';

/** `ifstatus` does not list dropped values: to OpenWrt's programs, an interface with errors has failed. */
function messagesOf(network: Network, iface: Interface): string[] {
  const dropped = iface.config.droppedValues ?? [];
  return [...errorsOf(network, iface).map(({ message }) => message), ...dropped.map(formatProblem)];
}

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
    errors: messagesOf(network, iface),
  };
}

function explanationOf(network: Network, iface: Interface): BusTable {
  const { name, history, retry } = iface;
  return {
    interface: name,
    state: history.state,
    reason: history.reason,
    seconds: Math.floor(now() - history.since),
    errors: messagesOf(network, iface),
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

/** The file that a call names: one that was uploaded, or else a path. */
function draftOf(args: BusTable, uploads: Uploads): Draft | undefined {
  const [file, upload] = [optionalText(args, 'file'), optionalText(args, 'upload')];
  if (upload !== undefined) return { file: file ?? 'upload', contents: uploads.take(upload) };
  if (file !== undefined && !isAbsolute(file)) throw invalid(`'${file}' is not an absolute path`);
  return file === undefined ? undefined : { file };
}

export function publishOperator(bus: Bus, network: Network, operator: Operator, notices: () => string[]): void {
  const uploads = new Uploads();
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
    upload: {
      arguments: { upload: 'string', data: 'string' },
      call: (args) => ({
        upload: uploads.append(Buffer.from(requiredText(args, 'data'), 'base64'), optionalText(args, 'upload')),
      }),
    },
    plan: {
      arguments: { file: 'string', upload: 'string' },
      call: (args) => refusing(() => operator.plan(draftOf(args, uploads))),
    },
    reload: {
      // Its arguments are not declared, because that would change the released signature of Reload on D-Bus.
      call: (args) => refusing(() => operator.reloadAndAccount({ force: optionalFlag(args, 'force') })),
    },
    try: {
      arguments: { timeout: 'integer', force: 'boolean' },
      async call(args) {
        const adoption = { trialSeconds: requiredSeconds(args, 'timeout'), force: optionalFlag(args, 'force') };
        const account = await refusing(() => operator.reloadAndAccount(adoption));
        return { ...account, timeout: operator.configuration.trialSecondsLeft ?? 0 };
      },
    },
    confirm: {
      async call() {
        if (await refusing(() => operator.configuration.confirm())) return {};
        throw new BusError(Status.notFound, 'no configuration is on trial');
      },
    },
  });
  operator.configuration.on('trial', (outcome) => object.notify('trial', () => ({ outcome })));
  network.on('transition', ({ name, history }) =>
    object.notify('transition', () => ({ interface: name, ...history.transitions.at(-1) })),
  );
}
