/** How the commands show a reply to people and to programs. */

import type { BusTable } from '../bus';
import { wantsColour } from './cli';

const STYLES = { bold: 1, faint: 2, red: 31, green: 32, yellow: 33 } as const;

export type Style = keyof typeof STYLES;
export type Paint = (style: Style, text: string) => string;

export function painter(colour: boolean): Paint {
  return (style, text) => (colour ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
}

export function stateStyle(state: string): Style {
  if (state === 'up') return 'green';
  if (state === 'down') return 'faint';
  return state === 'backing-off' ? 'red' : 'yellow';
}

/** The two largest units: `3d 4h`. */
export function formatDuration(seconds: number): string {
  const whole = Math.floor(seconds);
  const [days, hours, minutes] = [whole / 86400, (whole / 3600) % 24, (whole / 60) % 60].map(Math.floor);
  if (days) return `${days}d ${hours ?? 0}h`;
  if (hours) return `${hours}h ${minutes ?? 0}m`;
  return minutes ? `${minutes}m ${whole % 60}s` : `${whole}s`;
}

/** Local time: `2026-03-01 09:05:00`. */
export function formatTime(epochSeconds: number): string {
  const time = new Date(epochSeconds * 1000);
  const join = (separator: string, ...parts: number[]): string =>
    parts.map((part) => String(part).padStart(2, '0')).join(separator);
  const date = join('-', time.getFullYear(), time.getMonth() + 1, time.getDate());
  return `${date} ${join(':', time.getHours(), time.getMinutes(), time.getSeconds())}`;
}

/** The lines of the blocks that have any, with an empty line between two blocks. */
export function paragraphs(blocks: readonly (readonly string[])[]): string[] {
  return blocks.flatMap((lines) => (lines.length > 0 ? ['', ...lines] : [])).slice(1);
}

export function printResult(reply: BusTable, json: boolean, format: (reply: BusTable, paint: Paint) => string[]): void {
  const lines = json ? [JSON.stringify(reply, null, 2)] : format(reply, painter(wantsColour(process.stdout)));
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
}
