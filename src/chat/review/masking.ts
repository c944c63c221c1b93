/** Masks the old and the new text as they stand in their files. In a patch, a row's sign can hide a key from `mask`. */
export function maskedPatch(patch: string, mask: (text: string) => string): string {
  const rows = patch.split('\n');
  const masked = [...rows];
  for (const side of [/^[ -]\s*/, /^[ +]\s*/]) {
    const own = rows.flatMap((row, at) => {
      const lead = side.exec(row)?.[0];
      return lead ? { at, lead, text: row.slice(lead.length) } : [];
    });
    const texts = mask(own.map(({ text }) => text).join('\n')).split('\n');
    for (const [index, { at, lead, text }] of own.entries())
      if (texts[index] !== text) masked[at] = lead + texts[index];
  }
  return mask(masked.join('\n'));
}
