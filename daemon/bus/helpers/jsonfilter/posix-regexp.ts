/** Patterns are written in POSIX's dialects. */

const CLASSES: Readonly<Record<string, string>> = {
  alnum: 'A-Za-z0-9',
  alpha: 'A-Za-z',
  blank: ' \\t',
  cntrl: '\\0-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@[-`{-~',
  space: '\\s',
  upper: 'A-Z',
  xdigit: '0-9A-Fa-f',
};
const TOKEN = /\[(\^?)(\]?(?:\[:\w+:\]|[^\]])*)\]|\\?[(){}|+?]|\\[^]|^\*/g;

/** The flags are `e` for the extended dialect, `i` to ignore case and `s` to let a match span lines. */
export function posixRegExp(source: string, flags: string): RegExp | undefined {
  const translated = source.replace(TOKEN, (token, negation: string | undefined, members: string | undefined) => {
    if (members !== undefined) {
      const set = members.replace(/\[:(\w+):\]|[\\\]]/g, (found, name?: string) => CLASSES[name ?? ''] ?? `\\${found}`);
      return `[${negation ?? ''}${set}]`;
    }
    if (token === '\\<' || token === '\\>') return '\\b';
    if (token === '*') return '\\*';
    if (flags.includes('e') || !/[(){}|+?]$/.test(token)) return token;
    // In the basic dialect these characters are operators only behind a backslash.
    return token.length === 1 ? `\\${token}` : token.slice(1);
  });
  try {
    return new RegExp(translated, (flags.includes('i') ? 'i' : '') + (flags.includes('s') ? 's' : 'm'));
  } catch {
    return undefined;
  }
}
