/** `netifd`: what this daemon offers beyond OpenWrt's. */
import { isAbsolute } from 'node:path';
import { BusError, Status, type Bus, type BusTable } from '../../ipc/bus';
import { tablesOf } from '../../ipc/replies';
import { formatPrefix } from '../../protocols/api/ip';
import { MANAGED_FILES } from '../config/managed-files';
import type { Network } from '../interfaces/network';
import { byName, type InterfaceSnapshot } from '../interfaces/snapshot';
import { waitUntilReady } from '../interfaces/status/readiness';
import type { Draft } from '../reload/candidate';
import { FILE_NAME } from '../reload/config-files';
import type { ListedRevision } from '../reload/history';
import type { Operator } from '../reload/operator';
import { confirmWhenOnline, witnessesOf } from '../reload/until-online';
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
import { Metrics } from './metrics';
import { originOf, refusing } from './network-object';
import { trackingFields } from './tracking';
import { Uploads } from './uploads';
import { messagesOf, why } from './why';

function summaryOf(network: Network, iface: InterfaceSnapshot): BusTable {
  const { name, state, reason, config, device, up } = iface;
  return {
    interface: name,
    state,
    proto: config.proto,
    device: up?.link.name ?? device ?? config.device,
    addresses: up ? [...(up.report.addresses ?? []), ...up.assigned].map(formatPrefix) : [],
    uptime: uptimeOf(iface),
    online: trackingFields(network, iface).online,
    reason: reason || undefined,
    errors: messagesOf(network, iface),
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

async function drain(network: Network, args: BusTable, drained: true | undefined): Promise<BusTable> {
  const { name } = interfaceNamed(network, requiredText(args, 'interface'));
  network.command(name, { type: 'set', runtime: { drained } });
  await network.settled();
  const penalties = network.interfaces.get(name)?.up?.penalties;
  const isStillUsed = drained && penalties !== undefined && Object.keys(penalties).length === 0;
  return {
    warning: isStillUsed
      ? `No other uplink is online. Until one is, the metrics decide whether ${name} is used.`
      : undefined,
  };
}

/** A file that a call names: one that was uploaded, or else a path. */
function fileOf(args: BusTable, uploads: Uploads): { file: string; contents?: Buffer } | undefined {
  const [file, upload] = [optionalText(args, 'file'), optionalText(args, 'upload')];
  if (upload !== undefined) return { file: file ?? 'upload', contents: uploads.take(upload) };
  if (file !== undefined && !isAbsolute(file)) throw invalid(`'${file}' is not an absolute path`);
  return file === undefined ? undefined : { file };
}

/** The arguments name the network file, and a table under a managed file's name does the same for that. */
function draftOf(args: BusTable, uploads: Uploads): Draft | undefined {
  const tables = [
    [FILE_NAME, args] as const,
    ...MANAGED_FILES.map((name) => [name, tablesOf([args[name] ?? {}])[0] ?? {}] as const),
  ];
  const files = tables.flatMap(([name, table]) => {
    const file = fileOf(table, uploads);
    return file === undefined ? [] : [[name, file] as const];
  });
  return files.length === 0 ? undefined : new Map(files);
}

function numberOf({ number }: BusTable): number | undefined {
  if (number === undefined || typeof number === 'number') return number;
  throw invalid("the argument 'number' must be a number");
}

function entryOf({ number, time, via, user, edits, undone }: ListedRevision): BusTable {
  return { number, time, via, user, edits, undone };
}

async function historyOf({ history }: Operator, number: number | undefined): Promise<BusTable> {
  if (number === undefined) return { revisions: (await history.list()).map(entryOf) };
  const { revision, files } = await history.differences(number);
  return { ...entryOf(revision), files: files.map((file) => ({ ...file })) };
}

function noTrial(): BusError {
  return new BusError(Status.notFound, 'no configuration is on trial');
}

function revert(operator: Operator, args: BusTable): Promise<BusTable> {
  const [origin, number] = [originOf(args, 'revert'), numberOf(args)];
  if (number === undefined && operator.configuration.isOnTrial) return operator.undoTrial(origin);
  if (optionalFlag(args, 'trial') === true) throw noTrial();
  return operator.revert(origin, number);
}

export function publishOperator(bus: Bus, network: Network, operator: Operator, notices: () => string[]): void {
  const uploads = new Uploads();
  const metrics = new Metrics(network, operator);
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
        return why(network, optionalText(args, 'interface'));
      },
    },
    drain: { arguments: { interface: 'string' }, call: (args) => drain(network, args, true) },
    undrain: { arguments: { interface: 'string' }, call: (args) => drain(network, args, undefined) },
    metrics: { readOnly: true, call: () => metrics.collect() },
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
      call: (args) =>
        refusing(() =>
          operator.reloadAndAccount({ origin: originOf(args, 'reload'), force: optionalFlag(args, 'force') }),
        ),
    },
    try: {
      arguments: { timeout: 'integer', force: 'boolean', file: 'string', upload: 'string', until_online: 'boolean' },
      async call(args) {
        const witnesses =
          optionalFlag(args, 'until_online') === true ? await refusing(() => witnessesOf(network)) : undefined;
        const adoption = {
          origin: originOf(args, 'try'),
          trialSeconds: requiredSeconds(args, 'timeout'),
          force: optionalFlag(args, 'force'),
        };
        const account = await refusing(() => operator.reloadAndAccount(adoption, draftOf(args, uploads)));
        if (witnesses) confirmWhenOnline(network, operator.configuration, witnesses);
        return { ...account, witnesses, timeout: operator.configuration.trialSecondsLeft ?? 0 };
      },
    },
    confirm: {
      async call() {
        if (await refusing(() => operator.configuration.confirm())) return {};
        throw noTrial();
      },
    },
    history: { arguments: { number: 'integer' }, call: (args) => refusing(() => historyOf(operator, numberOf(args))) },
    revert: {
      arguments: { number: 'integer', trial: 'boolean' },
      call: (args) => refusing(() => revert(operator, args)),
    },
  });
  operator.configuration.on('trial', (outcome) => object.notify('trial', () => ({ outcome })));
  network.on('transition', ({ name }) =>
    object.notify('transition', () => ({ interface: name, ...network.historyOf(name)?.transitions.at(-1) })),
  );
}
