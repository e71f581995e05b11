const TOKEN = /\[([!^]?)(\]?[^\]]*)\]|./gsu;

function isInClass(members: string, character: string): boolean {
  return [...members.matchAll(/(.)(?:-(.))?/gsu)].some(
    ([, first = '', last = first]) => first <= character && character <= last,
  );
}

/** Matches as the shell does, with `*`, `?` and `[…]`. A regular expression could take minutes over many stars. */
export function matchesGlob(pattern: string, text: string): boolean {
  const characters = Array.from(text);
  // The lengths of the beginnings of the text that the pattern so far matches, in rising order.
  let ends = [0];
  for (const [token, negation, members] of pattern.matchAll(TOKEN)) {
    const [shortest] = ends;
    if (shortest === undefined) return false;
    const accepts = (character: string): boolean =>
      members === undefined ? token === '?' || token === character : isInClass(members, character) === !negation;
    ends =
      token === '*'
        ? Array.from({ length: characters.length - shortest + 1 }, (_, offset) => shortest + offset)
        : ends.filter((end) => characters.slice(end, end + 1).some(accepts)).map((end) => end + 1);
  }
  return ends.includes(characters.length);
}
