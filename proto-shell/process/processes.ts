import { readText } from '../../protocols/api/files';

/** Process ids are reused; together with the start time, one names a single process for ever. */
export interface ProcessIdentity {
  readonly pid: number;
  readonly startTime: string;
}

export type Signal = number | NodeJS.Signals;

/** The kernel's line about a process. Kept in a file, it identifies the process to a later daemon. */
export function statLine(pid: number): string | undefined {
  return readText(`/proc/${pid}/stat`);
}

export function parseStatLine(line: string | undefined): (ProcessIdentity & { readonly zombie: boolean }) | undefined {
  const [, pid, state, startTime] = /^(\d+) \(.*\) (\S)(?: \S+){18} (\d+) /s.exec(line ?? '') ?? [];
  if (startTime === undefined || Number(pid) <= 1) return undefined;
  return { pid: Number(pid), startTime, zombie: state === 'Z' };
}

export function isRunning({ pid, startTime }: ProcessIdentity): boolean {
  const current = parseStatLine(statLine(pid));
  return current?.startTime === startTime && !current.zombie;
}

export function childrenOf(pid: number): number[] {
  return readText(`/proc/${pid}/task/${pid}/children`)?.match(/\d+/g)?.map(Number) ?? [];
}

export function signalProcess(identity: ProcessIdentity, signal: Signal): void {
  if (isRunning(identity)) send(identity.pid, signal);
}

/** Signals the group that a process leads or has led, unless its id has gone to another process. */
export function signalGroup({ pid, startTime }: ProcessIdentity, signal: Signal): void {
  if ((parseStatLine(statLine(pid))?.startTime ?? startTime) === startTime) send(-pid, signal);
}

function send(pid: number, signal: Signal): void {
  try {
    process.kill(pid, signal);
  } catch {
    // The process has just exited.
  }
}
