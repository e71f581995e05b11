/** The number of insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (previous[j] ?? Infinity) + 1,
        (row[j - 1] ?? Infinity) + 1,
        (previous[j - 1] ?? Infinity) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? (older[j - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length] ?? Infinity;
}

/** Any further and the words differ in meaning, as `multipath` and `multicast` do. */
const MAX_EDITS = 2;
/** For a word that holds the whole of the other, as `ipaddress` holds `ipaddr`. */
const MAX_EXTRA_LETTERS = 3;

/** The candidate that `word` is most likely a misspelling of, if any is near enough. The first wins a tie. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  const lowered = word.toLowerCase();
  let best: string | undefined;
  let bestDistance = Infinity;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    const limit = known.includes(lowered) || lowered.includes(known) ? MAX_EXTRA_LETTERS : MAX_EDITS;
    // One slip in three letters: with more, short names all look alike.
    const allowed = Math.min(Math.floor(Math.max(word.length, candidate.length) / 3), limit);
    if (Math.abs(word.length - candidate.length) > allowed) continue;
    const distance = editDistance(lowered, known);
    if (distance <= allowed && distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}
