/**
 * Starts programs with posix_spawn. Node's own `spawn` forks, and so holds the daemon up while its page tables
 * are copied: some 8 ms for each child, and more as the configuration grows.
 */
import { closeSync, constants } from 'node:fs';
import type { Socket } from 'node:net';
import { streamOf } from '../fifo';
import { libc, systemError } from './libc';
import { statLine } from './processes';
import type { Argv } from '../shell';

const initActions = libc<[Buffer]>('int posix_spawn_file_actions_init(void *)');
const addOpen = libc<[Buffer, number, string, number, number]>(
  'int posix_spawn_file_actions_addopen(void *, int, const char *, int, uint32_t)',
);
const addDuplicate = libc<[Buffer, number, number]>('int posix_spawn_file_actions_adddup2(void *, int, int)');
const addChdir = libc<[Buffer, string]>('int posix_spawn_file_actions_addchdir_np(void *, const char *)');
const destroyActions = libc<[Buffer]>('int posix_spawn_file_actions_destroy(void *)');
const initAttributes = libc<[Buffer]>('int posix_spawnattr_init(void *)');
const setFlags = libc<[Buffer, number]>('int posix_spawnattr_setflags(void *, short)');
const setDefaultSignals = libc<[Buffer, Buffer]>('int posix_spawnattr_setsigdefault(void *, const void *)');
const posixSpawn = libc<[Int32Array, string, Buffer, Buffer, (string | null)[], (string | null)[]]>(
  'int posix_spawn(void *, const char *, const void *, const void *, const char **, const char **)',
);
const waitpid = libc<[number, Int32Array, number]>('int waitpid(int, void *, int)');
const pipe2 = libc<[Int32Array, number]>('int pipe2(void *, int)');

/** More than either of the two opaque structures takes in glibc or musl. */
const STRUCTURE_BYTES = 512;
const SIGNAL_SET_BYTES = 128;
const Flag = { defaultSignals: 0x04, emptySignalMask: 0x08, newSession: 0x80 } as const;
const O_CLOEXEC = 0x80000;
const WNOHANG = 1;

/** A descriptor, a new pipe, or /dev/null. */
export type Stream = number | 'pipe' | 'ignore';

export interface Launch {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly stdio: readonly [input: Stream, output: Stream, errors: Stream];
}

export interface Child {
  /** Its line from /proc, which identifies it, also to a later daemon. */
  readonly statLine: string;
  /** This side of each pipe, in the order of `stdio`. */
  readonly pipes: readonly Socket[];
  /** Its exit status as a shell gives it. Waiting for it keeps no process alive. */
  readonly ended: Promise<number>;
}

/** The child leads a session of its own. `argv` begins with a path; nothing is looked up. Throws if it cannot start. */
export function spawnDetached(argv: Argv, launch: Launch): Child {
  const { wait, ...child } = spawnUnwatched(argv, launch);
  return { ...child, ended: wait() };
}

/**
 * For a child that lives long: every SIGCHLD polls all the children that are waited for.
 * Call `wait` once, when it has ended or is about to.
 */
export function spawnUnwatched(
  argv: Argv,
  { cwd, env, stdio }: Launch,
): Omit<Child, 'ended'> & { readonly wait: () => Promise<number> } {
  const variables = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  // C would cut the string at a NUL.
  if ([cwd, ...argv, ...variables].some((text) => text.includes('\0'))) {
    throw new Error(`cannot run ${argv[0]}: an argument or a variable holds a NUL`);
  }
  const pipes: Socket[] = [];
  const theirs: number[] = [];
  const actions = Buffer.alloc(STRUCTURE_BYTES);
  initActions(actions);
  try {
    stdio.forEach((stream, target) => {
      if (stream === 'ignore') return addOpen(actions, target, '/dev/null', constants.O_RDWR, 0);
      if (stream !== 'pipe') return addDuplicate(actions, stream, target);
      const [reader, writer] = makePipe();
      pipes.push(target === 0 ? streamOf(writer, 'write') : streamOf(reader));
      theirs.push(target === 0 ? reader : writer);
      return addDuplicate(actions, target === 0 ? reader : writer, target);
    });
    addChdir(actions, cwd);
    const started = new Int32Array(1);
    const errno = posixSpawn(started, argv[0], actions, freshStart(), [...argv, null], [...variables, null]);
    if (errno !== 0) throw systemError(`cannot run ${argv[0]}`, errno);
    const [pid = 0] = started;
    // /proc has the line until the child is reaped, even if it has exited.
    return { statLine: statLine(pid) ?? '', pipes, wait: () => exitOf(pid) };
  } catch (error) {
    for (const pipe of pipes) pipe.destroy();
    throw error;
  } finally {
    destroyActions(actions);
    theirs.forEach((descriptor) => closeSync(descriptor));
  }
}

function makePipe(): [reader: number, writer: number] {
  const ends = new Int32Array(2);
  if (pipe2(ends, O_CLOEXEC) !== 0) throw systemError('cannot make a pipe');
  return [ends[0] ?? -1, ends[1] ?? -1];
}

/** Node ignores SIGPIPE, and a child would inherit that. */
function freshStart(): Buffer {
  const attributes = Buffer.alloc(STRUCTURE_BYTES);
  initAttributes(attributes);
  setDefaultSignals(attributes, Buffer.alloc(SIGNAL_SET_BYTES, 0xff));
  setFlags(attributes, Flag.defaultSignals | Flag.emptySignalMask | Flag.newSession);
  return attributes;
}

/** Reaps the child and resolves to its status. Node reaps only the children that it started itself. */
function exitOf(pid: number): Promise<number> {
  return new Promise((resolve) => {
    const word = new Int32Array(1);
    const collect = (): void => {
      if (waitpid(pid, word, WNOHANG) === 0) return;
      process.off('SIGCHLD', collect);
      const [status = 0] = word;
      const signal = status & 0x7f;
      resolve(signal === 0 ? (status >> 8) & 0xff : 128 + signal);
    };
    process.setMaxListeners(0).on('SIGCHLD', collect);
    // The child may have exited before the listener was added.
    collect();
  });
}
