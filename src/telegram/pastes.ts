/** Telegram's apps cut a long paste into unmarked messages, at the best break in the second half of the limit. */
const limit = 4096;
/** A little under half, because the white space at a cut is dropped. */
const shortestPart = 2000;
export const nextPartMs = 1500;

/** What goes between this message and the next one, if that comes at once. Nothing for one that cannot have been cut. */
export function jointAfter(text: string): string | undefined {
  if (text.length < shortestPart) return undefined;
  if (text.length >= limit) return '';
  // A line break is the best break, so a part this long without a late one was cut between two words.
  return text.length > limit - 100 && !text.includes('\n', limit / 2) && text.includes(' ', limit / 2) ? ' ' : '\n';
}

/** A text that was joined from several messages, with one of them edited. Nothing unless that part is found for sure. */
export function withPartEdited(whole: string, before: string | undefined, after: string): string | undefined {
  if (!before) return undefined;
  const onLines = `\n${whole}\n`.split(`\n${before}\n`);
  if (onLines.length === 2) return onLines.join(`\n${after}\n`).slice(1, -1);
  const anywhere = whole.split(before);
  return anywhere.length === 2 ? anywhere.join(after) : undefined;
}
