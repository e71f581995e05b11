/** Splits a line of `uci batch`, or of a file of changes, into words. */

export interface Line {
  readonly words: readonly string[];
  /** Where the next line starts. Quoted words may span lines. */
  readonly end: number;
}

const PART = /'([^']*)'|"((?:[^"\\]|\\[^])*)"|\\\r?\n|\\([^])|([^\s'"\\#;]+)/y;

/** Returns `undefined` if the text ends before the line does. */
export function readLine(text: string, start: number): Line | undefined {
  const words: string[] = [];
  let word: string | undefined;
  for (let position = start; position < text.length;) {
    PART.lastIndex = position;
    const part = PART.exec(text);
    if (part !== null) {
      const found = part[1] ?? part[2]?.replace(/\\\r?\n|\\([^])/g, '$1') ?? part[3] ?? part[4];
      if (found !== undefined) word = (word ?? '') + found;
      position = PART.lastIndex;
      continue;
    }
    const character = text.charAt(position++);
    if (`'"\\`.includes(character)) return undefined;
    if (word !== undefined) words.push(word);
    word = undefined;
    if (!'\n#;'.includes(character)) continue;
    const end = text.indexOf('\n', position - 1) + 1;
    return end === 0 ? undefined : { words, end };
  }
  return undefined;
}
