/** A piece of source that parses as Markdown, with a little of the source on each side. */
export interface Setting {
  before: string;
  raw: string;
  after: string;
}

/** Chinese, Japanese, Korean and Thai put emphasis straight against other words. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;
const LETTER = String.raw`[\d\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}]`;
const ENDS_NAME = new RegExp(String.raw`(?:${LETTER}|[\\)\]}*]|(?<!\.)\.|(?<![*_~\x60 ])/)$`, 'u');
const CONTINUES_NAME = new RegExp(String.raw`^(?:(?!s\b)${LETTER}|\.[a-z\d]|\*)`, 'u');

/** Emphasis stands around words. Marks within a path, a pattern or a formula are a part of it. */
export function isEmphasis({ before, raw, after }: Setting, mark: string): boolean {
  const inner = raw.slice(mark.length, -mark.length);
  if (ENDS_NAME.test(before) && !UNSPACED.test(inner.charAt(0))) return false;
  if (CONTINUES_NAME.test(after) && !UNSPACED.test(inner.slice(-1))) return false;
  // Pointers: (char *) or f(int *, long *).
  if (/^[)\]},;]/.test(inner)) return false;
  // Globs: **/build/**, or **/a and b/**.
  if (inner.startsWith('/') && inner.endsWith('/')) return false;
  return mark.length > 1 || !(/^(?:\/|\.(?!\.))|[/\\]$/.test(inner) || after.startsWith('/'));
}

/** A backslash is dropped only where it keeps a mark from being Markdown, and not in a Windows path or a pattern. */
export function isEscape({ before, raw, after }: Setting): boolean {
  const mark = raw.charAt(1);
  if (mark === '.' || mark === ')') return /(?:^|\n)\d+$/.test(before) && after.startsWith(' ');
  if ('#>+-'.includes(mark)) return /(?:^|\n)$/.test(before) && /^[ #]/.test(after);
  if (!'*_`'.includes(mark)) return false;
  const word = `${before.split(/\s/).at(-1)}${raw}${after.split(/\s/, 1)[0]}`;
  return !/\\(?![*_`])|(?<![a-z])[a-z]:\\|\.\\|\w\\\*\.\w/i.test(word);
}

/** Not `handlers[0](event)` or `[a-z](x|y)`. Asked only of what leads to no web address. */
export function isLink({ before }: Setting, address: string): boolean {
  return !/[\w)\]]$/.test(before) && /[/.#:]/.test(address) && !/^\?|[|*\\]/.test(address);
}
