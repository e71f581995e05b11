/** What ran when: a line in the log for each reload, and a revision for each configuration. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf, stackOf } from '../../protocols/api/errors';
import { Timer } from '../../protocols/api/timer';
import { harmlessOptions } from '../config/excerpts';
import { loadNameTables } from '../config/names';
import type { Network } from '../interfaces/network';
import type { Change } from '../kernel/changes';
import { describeChange } from '../kernel/describe';
import { harmlessOptionsOf } from '../services/readings';
import { Refused } from './candidate';
import { FILE_NAME, namesIn, sameFiles, type FileSet } from './config-files';
import type { Configuration, Origin, Switch } from './configuration';
import { editsBetween, formatDiff, summarizeFiles } from './edits';
import type { Revision, Revisions } from './revisions';

/** Sections, and changes to the kernel, that one line names. */
const MAX_NAMED = 5;
/** So that the reply fits in the megabyte that ubusd allows. */
const MAX_DIFF_LINES = 4000;
const RETRY_SECONDS = 5;
const SIGNS = { add: '+', remove: '-', change: '~' } as const;

export interface ListedRevision extends Revision {
  /** It ran on a trial that was not confirmed. */
  readonly undone: boolean;
}

export interface FileDiff {
  readonly name: string;
  readonly lines: readonly string[];
}

function describeOrigin({ via, user }: Origin): string {
  return user === undefined ? via : `${via}, by ${user}`;
}

/** A revision that undoes a trial follows those of the trial, back to the one that began it. */
function withOutcomes(revisions: readonly Revision[]): ListedRevision[] {
  let undoing = false;
  const latestFirst = revisions.toReversed().map((revision) => {
    const { trial } = revision;
    const undone = undoing && (trial === 'began' || trial === 'continued');
    undoing = trial === 'undone' || (undone && trial === 'continued');
    return { ...revision, undone };
  });
  return latestFirst.reverse();
}

export class ConfigHistory {
  /** All work on the revisions, in order. It waits for the kernel, so that it never delays a reload. */
  private queue: Promise<unknown> = Promise.resolve();
  private readonly retry = new Timer(() => this.inBackground(() => this.catchUp()));

  constructor(
    private readonly network: Network,
    private readonly configuration: Configuration,
    private readonly revisions: Revisions,
  ) {
    this.onStart(configuration);
    configuration.on('switch', (event) => this.onSwitch(event));
  }

  get notice(): string | undefined {
    return this.revisions.error;
  }

  list(): Promise<ListedRevision[]> {
    return this.enqueue(async () => {
      await this.revisions.save();
      return withOutcomes(await this.revisions.list());
    });
  }

  /** How a revision differs from the one before it, without secrets. All of the oldest counts as added. */
  async differences(number: number): Promise<{ revision: ListedRevision; files: FileDiff[] }> {
    const all = await this.list();
    const revision = this.find(all, number);
    const earlier = all[all.indexOf(revision) - 1];
    const [before, after] = [
      earlier ? await this.filesOf(earlier) : new Map<string, Buffer>(),
      await this.filesOf(revision),
    ];
    const isHarmless = harmlessOptions({
      file: FILE_NAME,
      names: loadNameTables(),
      protocols: this.network.loaded.protocols,
    });
    const files = namesIn(before, after).map((name) => {
      const edits = editsBetween(before.get(name), after.get(name));
      const lines = formatDiff(edits, name === FILE_NAME ? isHarmless : harmlessOptionsOf(name));
      const isCut = lines.length > MAX_DIFF_LINES || edits.more > 0;
      return { name, lines: isCut ? [...lines.slice(0, MAX_DIFF_LINES), ' … and more'] : lines };
    });
    return { revision, files };
  }

  /** The files of a revision. Without a number: of the latest that differs from what runs, and was not undone. */
  async target(number: number | undefined): Promise<{ number: number; files: FileSet }> {
    const all = await this.list();
    if (number !== undefined) return { number, files: await this.filesOf(this.find(all, number)) };
    const latest = all.at(-1);
    for (const revision of all.toReversed().filter(({ undone }) => !undone)) {
      const files = await this.filesOf(revision);
      if (sameFiles(files, this.configuration.running.files)) continue;
      // After a refused reload, the user may mean to drop the edit and not to change the network.
      if (latest !== undefined && this.configuration.fileDiffers) {
        const choices = `netifd revert ${latest.number} puts back the file that runs, and netifd revert ${revision.number} goes further back`;
        throw new Refused(`the file has an edit that never ran; ${choices}`);
      }
      // Whoever was locked out may not know that the trial has run out, and must not lose the good configuration too.
      if (latest?.trial !== 'undone' || latest.via === 'revert') return { number: revision.number, files };
      throw new Refused(`the last trial has been undone already; netifd revert ${revision.number} goes further back`);
    }
    throw new Refused('the history has no earlier configuration');
  }

  /** For the daemon's end: writes what the disk takes now, and tries no more. */
  async flush(): Promise<void> {
    await this.enqueue(() => this.revisions.save());
    this.retry.clear();
  }

  private find(all: readonly ListedRevision[], number: number): ListedRevision {
    const revision = all.find((each) => each.number === number);
    if (revision === undefined) throw new Refused(`the history has no configuration ${number}`);
    return revision;
  }

  private filesOf(revision: Revision): Promise<FileSet> {
    return this.revisions.filesOf(revision).catch((error: unknown) => {
      throw new Refused(`configuration ${revision.number} cannot be read: ${messageOf(error)}`);
    });
  }

  /** Apart from the constructor, whose listener would keep the first configuration in memory for good. */
  private onStart({ running, isOnTrial, undoneAtStart }: Configuration): void {
    const trial = undoneAtStart ? 'undone' : isOnTrial ? 'continued' : undefined;
    this.inBackground(() => this.recordStart(running.files, trial));
  }

  private async recordStart(running: FileSet, trial: Revision['trial']): Promise<void> {
    const latest = (await this.revisions.list()).at(-1);
    const files = latest && (await this.revisions.filesOf(latest).catch(() => undefined));
    const isSame = sameFiles(files ?? new Map(), running);
    if (isSame ? trial !== 'undone' || latest?.trial === 'undone' : running.size === 0 && trial === undefined) return;
    const names = [...this.network.loaded.config.interfaces.keys()];
    const edits = files
      ? summarizeFiles(files, running, MAX_NAMED)
      : [
          `began with ${names.slice(0, MAX_NAMED).join(', ') || 'no interface'}${names.length > MAX_NAMED ? ', …' : ''}`,
        ];
    await this.revisions.add({ time: Math.floor(Date.now() / 1000), via: 'start', trial, edits }, running);
  }

  private onSwitch({ before, after, origin, trial }: Switch): void {
    const { network } = this;
    const time = Math.floor(Date.now() / 1000);
    const named: Change[] = [];
    let count = 0;
    const onChange = (change: Change): void => {
      if (++count <= MAX_NAMED) named.push(change);
    };
    network.on('change', onChange).once('settled', () => network.off('change', onChange));
    this.inBackground(async () => {
      const isSame = sameFiles(before, after);
      const edits = isSame ? [] : summarizeFiles(before, after, MAX_NAMED);
      const file = edits.join(', ') || (isSame ? 'the file is the same' : 'only comments, layout or order changed');
      const changes = named.map((change) => `${SIGNS[change.action]} ${describeChange(change)}`);
      if (count > MAX_NAMED) changes.push(`and ${count - MAX_NAMED} more`);
      network.log('info', `reloaded (${describeOrigin(origin)}): ${file}${count > 0 ? `; ${changes.join(', ')}` : ''}`);
      if (isSame && trial !== 'began' && trial !== 'undone') return;
      await this.revisions.add({ time, ...origin, trial, edits }, after);
    });
  }

  /** Writes what a full disk has refused. The last good file lies on the same disk, so it is behind too. */
  private async catchUp(): Promise<void> {
    await this.revisions.save();
    if (this.revisions.error === undefined) this.configuration.keepIfGood();
  }

  private inBackground(work: () => Promise<void>): void {
    this.enqueue(async () => {
      await this.network.settled();
      await nextTurn();
      await work();
      if (this.revisions.error !== undefined) this.retry.set(RETRY_SECONDS);
    }).catch((error: unknown) => this.network.log('error', `internal error: ${stackOf(error)}`));
  }

  private enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }
}
