import { printable } from '../../../ipc/printable';
import { quote } from '../../config/syntax/statements';

type Scalar = string | number | boolean;

/** An option without a value is left out, and an array is a list. */
export type Options = Record<string, Scalar | readonly string[] | null | undefined>;

export interface DraftSection {
  readonly type: string;
  readonly name?: string;
  readonly options: Options;
}

/** A file in the making, with notes on what it does not describe. */
export class Draft {
  private readonly sections: DraftSection[] = [];
  private readonly notes: string[] = [];
  private readonly names = new Set<string>();

  /** `hints` are further lines for the head of the file. */
  constructor(private readonly hints: readonly string[] = []) {}

  add(type: string, options: Options): void {
    this.sections.push({ type, options });
  }

  /** The name is `wish` as far as a section may be called so. The caller may still add options. */
  addInterface(wish: string, options: Options): Required<DraftSection> {
    const base = wish.replace(/\W/g, '_');
    let name = base;
    for (let number = 2; this.names.has(name); number++) name = `${base}_${number}`;
    this.names.add(name);
    const section = { type: 'interface', name, options };
    this.sections.push(section);
    return section;
  }

  note(text: string): void {
    this.notes.push(text);
  }

  toString(): string {
    const notes = this.notes.length === 0 ? [] : ['', 'To look into:', ...this.notes.map((note) => `- ${note}`)];
    const header = [
      'A draft by netifd import. Read it before you use it; netifd plan shows what a running daemon would change.',
      ...this.hints,
      ...notes,
    ];
    const comments = header.map((line) => `${`# ${printable(line)}`.trimEnd()}\n`).join('');
    return [comments, ...this.sections.map(format)].join('\n');
  }
}

function format({ type, name, options }: DraftSection): string {
  const lines = Object.entries(options).flatMap(([key, value]) => {
    if (value === undefined || value === null) return [];
    if (typeof value === 'object') return value.map((item) => `\tlist ${key} ${quote(item)}\n`);
    return `\toption ${key} ${quote(String(typeof value === 'boolean' ? Number(value) : value))}\n`;
  });
  return `config ${type}${name === undefined ? '' : ` '${name}'`}\n${lines.join('')}`;
}
