/** The known word that was probably meant. Case and separators do not count. */
export function closest(word: string, known: readonly string[]): string | undefined {
  const bare = (text: string): string => text.toLowerCase().replace(/[-_\s]/g, '');
  const typed = bare(word);
  const tolerance = typed.length < 4 ? 0 : typed.length < 8 ? 1 : 2;
  return known
    .filter((each) => Math.abs(bare(each).length - typed.length) <= tolerance)
    .map((each) => ({ each, edits: editsBetween(typed, bare(each)) }))
    .filter(({ edits }) => edits <= tolerance)
    .sort((a, b) => a.edits - b.edits)[0]?.each;
}

/** The sentence that follows "There is no such thing." */
export function suggestion(word: string, known: readonly string[]): string {
  const meant = closest(word, known);
  if (meant) return `Did you mean "${meant}"?`;
  return known.length > 0 ? `Use one of: ${known.join(', ')}.` : 'None is set up.';
}

/** Two letters that have changed places count as one edit. */
function editsBetween(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, index) => index)];
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? [at(i - 2, j - 2) + 1] : [];
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]), ...swap));
    }
  }
  return at(a.length, b.length);
}
