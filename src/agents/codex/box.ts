/** Where the message box is, as indexes into a screen's lines. */
export interface Box {
  /** The rule or the blank line above it. */
  top: number;
  /** The rule or the blank line below it. */
  bottom: number;
}

const isRule = (line: string): boolean => /^─{10,}$/.test(line);
/** The box styles its sign alone. In a menu's row and a past prompt, the style goes on over the space. */
const loneSign = /^(\p{Cc}\[[\d;:]*m){0,8}[›»❯>!](\p{Cc}|$)/u;
const dialogHints = /enter to (confirm|submit|continue|select)|esc to (cancel|go back)/i;
const maxFooter = 4;
/** Older versions list the commands that match below the box. */
const maxList = 12;

/** Newer versions draw rules around the box, and older ones leave blank lines. Its sign varies with the effort. */
export function findBox(lines: string[], styled: string[]): Box | undefined {
  const last = lines.findLastIndex((line) => /^\S/.test(line));
  if (isRule(lines[last] ?? '')) {
    const top = lines.slice(0, last).findLastIndex(isRule);
    const hasSign = top >= 0 && /^[^\s\p{L}\p{N}•◦]( |$)/u.test(lines[top + 1] ?? '');
    return hasSign && lines.length - last - 1 <= maxFooter ? { top, bottom: last } : undefined;
  }
  if (lines[last - 1] !== '' || !loneSign.test(styled[last] ?? '')) return undefined;
  const gap = lines.lastIndexOf('');
  const bottom = gap > last ? gap : lines.length;
  const footer = lines.slice(bottom + 1);
  return footer.length <= maxList && !dialogHints.test(footer.join(' ')) ? { top: last - 1, bottom } : undefined;
}
