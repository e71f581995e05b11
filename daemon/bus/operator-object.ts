/** `netifd`: what this daemon offers beyond OpenWrt's. */
import { isAbsolute } from 'node:path';
import { BusError, Status, type Bus, type BusTable } from '../../ipc/bus';
import { formatPrefix } from '../../protocols/api/ip';
import { now } from '../../protocols/api/report';
import { formatProblem } from '../config/problems';
import { chainOfCauses } from '../interfaces/status/causes';
import type { Network } from '../interfaces/network';
import { byName, type InterfaceSnapshot } from '../interfaces/snapshot';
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
function messagesOf(network: Network, iface: InterfaceSnapshot): string[] {
  const dropped = iface.config.droppedValues ?? [];
  return [...network.errorsOf(iface).map(({ message }) => message), ...dropped.map(formatProblem)];
}

function summaryOf(network: Network, iface: InterfaceSnapshot): BusTable {
  const { name, state, reason, config, device, up } = iface;
  return {
    interface: name,
    state,
    proto: config.proto,
    device: up?.link.name ?? device ?? config.device,
    addresses: up ? [...(up.report.addresses ?? []), ...up.assigned].map(formatPrefix) : [],
    uptime: uptimeOf(iface),
    reason: reason || undefined,
    errors: messagesOf(network, iface),
  };
}

function explanationOf(network: Network, iface: InterfaceSnapshot): BusTable {
  const { name, state, reason, retryAt } = iface;
  const { since = now(), output, transitions = [] } = network.historyOf(name) ?? {};
  return {
    interface: name,
    state,
    reason,
    seconds: Math.floor(now() - since),
    errors: messagesOf(network, iface),
    output,
    retry_in: retryAt && Math.max(0, Math.ceil(retryAt - now())),
    transitions: transitions.map((transition) => ({ ...transition })),
  };
}

async function waitUntilUp(
  network: Network,
  names: string[] | undefined,
  seconds: number,
  abandoned?: AbortSignal,
): Promise<BusTable> {
  const named = names?.map((name) => interfaceNamed(network, name));
  const removed = { state: 'down', reason: 'it was removed', blocker: undefined, up: undefined } as const;
  const awaited = (): InterfaceSnapshot[] =>
    named?.map((iface) => network.interfaces.get(iface.name) ?? { ...iface, ...removed }) ??
    [...network.interfaces.values()].filter(({ runtime }) => runtime.autostart);
  // Once the caller has gone there is nothing to wait for, and a turn of the loop notices that.
  abandoned?.addEventListener('abort', () => network.wake());
  const unready = await waitUntilReady(network, () => (abandoned?.aborted === true ? [] : awaited()), seconds);
  return {
    down: unready.map(({ iface, reason }) => ({ interface: iface.name, reason, up: iface.up !== undefined })),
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
        const interfaces = [...network.interfaces.values()].sort(byName);
        return { interfaces: interfaces.map((iface) => summaryOf(network, iface)), notices: notices() };
      },
    },
    wait: {
      arguments: { interfaces: 'array', timeout: 'integer' },
      readOnly: true,
      call(args, abandoned) {
        const names = optionalTexts(args, 'interfaces');
        return waitUntilUp(network, names?.length ? names : undefined, requiredSeconds(args, 'timeout'), abandoned);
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
  network.on('transition', ({ name }) =>
    object.notify('transition', () => ({ interface: name, ...network.historyOf(name)?.transitions.at(-1) })),
  );
}
