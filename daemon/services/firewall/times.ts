/** Matches on dates, times and days. The kernel keeps UTC, so local times are shifted here, and nft runs in UTC. */
import { kernelUtcOffset } from '../../kernel/syscalls';
import type { Matches } from './model';
import { allOf, anyOf, NEVER, words, type Match } from './syntax';
import { DAYS } from './values';

const DAY = 86_400;
/** After any date that the file may name. */
const FAR_FUTURE = Date.UTC(2300, 0) / 1000;
const EVERY_DAY = DAYS.map((_, day) => day);

/** Seconds of one day, both ends included. */
type Span = readonly [first: number, last: number];

/** Both are in seconds east of UTC. */
export interface TimeZones {
  readonly utcOffset: number;
  /** The kernel reads hours in UTC, but days in a zone of its own, which `timedatectl set-timezone` sets. */
  readonly kernelOffset?: number;
}

/** What a span covers of each day on a clock that is `lag` seconds behind, and how many days later that is. */
function splitByDay([first, last]: Span, lag: number): { shift: number; piece: Span }[] {
  return [-2, -1, 0, 1, 2].flatMap((shift) => {
    const piece: Span = [Math.max(0, first - lag - shift * DAY), Math.min(DAY - 1, last - lag - shift * DAY)];
    return piece[0] <= piece[1] ? { shift, piece } : [];
  });
}

function formatTime(seconds: number): string {
  return `"${new Date(seconds * 1000).toISOString().slice(11, 19)}"`;
}

function formatDate(seconds: number): string {
  return `"${new Date(Math.max(0, seconds) * 1000).toISOString().slice(0, 19).replace('T', ' ')}"`;
}

/** Always a range with both ends: nft 1.0.6 crashes when it lists a `>=` that is followed by another match's `<=`. */
function matchRange(selector: string, first: string, last: string): string {
  return `${selector} ${first === last ? first : `${first}-${last}`}`;
}

function matchSpan([first, last]: Span): string {
  return first === 0 && last === DAY - 1 ? '' : matchRange('meta hour', formatTime(first), formatTime(last));
}

function matchDays(days: readonly number[], shift: number): string {
  if (days.length === DAYS.length) return '';
  return `meta day ${anyOf(days.map((day) => `"${DAYS.at((day + shift) % DAYS.length) ?? ''}"`))}`;
}

export function isTimed({ start_date, stop_date, start_time, stop_time, weekdays }: Matches): boolean {
  return (start_date ?? stop_date ?? start_time ?? stop_time ?? weekdays) !== undefined;
}

export function matchTimes(section: Matches, { utcOffset, kernelOffset = 0 }: TimeZones): Match | undefined {
  if (!isTimed(section)) return undefined;
  const { start_date, stop_date, start_time: start = 0, stop_time: stop = DAY - 1, weekdays } = section;
  const offset = section.utc_time === true ? 0 : utcOffset;
  const days = EVERY_DAY.filter((day) => weekdays === undefined || weekdays.value.includes(day) !== weekdays.negated);
  const spans: Span[] =
    start <= stop
      ? [[start, stop]]
      : [
          [0, stop],
          [start, DAY - 1],
        ];
  const pieces = (days.length === 0 ? [] : spans)
    .flatMap((span) => splitByDay(span, offset - kernelOffset))
    .flatMap(({ shift, piece }) =>
      splitByDay(piece, kernelOffset).map((inUtc) => words(matchDays(days, shift), matchSpan(inUtc.piece))),
    );
  const [from, until] = [start_date ?? 0, stop_date ?? FAR_FUTURE];
  if (from > until) return NEVER;
  const isDated = (start_date ?? stop_date) !== undefined;
  return allOf(
    isDated ? matchRange('meta time', formatDate(from - offset), formatDate(until - offset)) : undefined,
    days.length === DAYS.length && start === 0 && stop === DAY - 1 ? undefined : pieces,
  );
}

export function currentTimeZones(): TimeZones {
  return { utcOffset: 0 - new Date().getTimezoneOffset() * 60, kernelOffset: kernelUtcOffset() };
}
