import { bold, clip, code, concat, italic, lines, pre, type RichText } from '../../telegram/rich-text.js';
import { revealed } from '../wording.js';

/** About a phone's screen and a half. */
const screenRows = 36;
const screenColumns = 42;
const maxRowLength = 1000;
const maxPartsPerPage = 8;
const noNewline = '\\ No newline at the end';

/** Rows of one hunk that stand together on a page. */
export interface Part {
  /** In the new file: the number of the first row, or of the line before which it was removed. */
  line: number;
  /** What git takes for the enclosing function. */
  within: string;
  /** Each begins with `+`, `-` or a space, or with `\` for a remark on the row before. */
  rows: string[];
}

/** One file's patch as pages, without git's headers. */
export function pagesOf(patch: string): Part[][] {
  const pages: Part[][] = [[]];
  let used = 0;
  for (const hunk of hunksIn(patch)) {
    let part: Part | undefined;
    let { line } = hunk;
    // A hunk that fits on a page of its own is not torn apart.
    let needed = Math.min(screenRows, heightOf(hunk.rows));
    for (const row of hunk.rows) {
      const isFull =
        used + Math.max(needed, heightOf([row])) > screenRows || (!part && pages.at(-1)?.length === maxPartsPerPage);
      if (isFull && used > 0) [part, used] = [void pages.push([]), 0];
      if (!part) {
        part = { line, within: line === hunk.line ? hunk.within : '', rows: [] };
        pages.at(-1)?.push(part);
      }
      part.rows.push(row);
      [used, needed] = [used + heightOf([row]), 0];
      if (!/^[-\\]/.test(row)) line++;
    }
  }
  return pages;
}

export function pageText(path: string, facts: string, parts: Part[]): RichText {
  const shown = parts.map(({ line, within, rows }) =>
    lines(concat(italic(`Line ${line}`), within !== '' && concat(', in ', code(within))), pre(rows.join('\n'), 'diff')),
  );
  return lines(bold(code(clip(inOneRow(path), 300))), facts, ...shown);
}

/**
 * What a reply to a page is about. It goes by the page's own text, which is what the user saw, however far the message
 * has been paged since. Nothing for a message that is no page, or for a quote from another page.
 */
export function placeIn(
  page: string,
  quote: { text: string; position: number } | undefined,
): { place: string; excerpt?: string } | undefined {
  const [path = '', facts = '', ...rest] = page.split('\n');
  if (!/\bfile \d+ of \d+/.test(facts)) return undefined;
  const start = quote ? nearest(page, quote.text, quote.position) : -1;
  if (quote && start < 0) return undefined;
  const rows: { text: string; line: number; isQuoted: boolean }[] = [];
  let [offset, line] = [path.length + facts.length + 2, 0];
  for (const text of rest) {
    const heading = /^Line (\d+)/.exec(text);
    const isQuoted = start >= 0 && offset < start + (quote?.text.length ?? 0) && offset + text.length > start;
    if (heading) line = Number(heading[1]);
    else if (line > 0 && /^[ +-]/.test(text)) rows.push({ text, line: text.startsWith('-') ? line : line++, isQuoted });
    offset += text.length + 1;
  }
  const quoted = rows.filter(({ isQuoted }) => isQuoted);
  const meant = quoted.length > 0 ? quoted : rows.filter(({ text }) => /^[+-]/.test(text));
  const [first, last] = [meant[0]?.line, meant.at(-1)?.line];
  const place = first === undefined ? path : `${path}:${first}${last === first ? '' : `-${last}`}`;
  return { place, excerpt: quoted.map(({ text }) => text).join('\n') || undefined };
}

/** A name can hold a line break, or be nothing but spaces. */
export function inOneRow(path: string): string {
  const row = revealed(path).replaceAll('\n', '\\n');
  return row === row.trim() ? row : `"${row}"`;
}

function hunksIn(patch: string): Part[] {
  const hunks: Part[] = [];
  let hunk: Part | undefined;
  for (const row of patch.replace(/\n$/, '').split('\n')) {
    const [, line, within = ''] = /^@@ -\S+ \+(\d+)\S* @@ ?(.*)/s.exec(row) ?? [];
    if (line !== undefined) {
      hunk = { line: Math.max(1, Number(line)), within: clip(revealed(within.trim()), screenColumns - 12), rows: [] };
      hunks.push(hunk);
    } else if (row.startsWith('diff ')) hunk = undefined;
    // git can be set to leave out the space before an empty line.
    else hunk?.rows.push(row || ' ');
  }
  return hunks.map((each) => ({ ...each, rows: dedented(withEndings(each.rows)).map(readable) }));
}

/** Line endings show only where they differ, since the rows would otherwise look alike. */
function withEndings(rows: string[]): string[] {
  const isRemark = (row = ''): boolean => row.startsWith('\\');
  const isMixed =
    new Set(rows.filter((row, at) => !isRemark(row) && !isRemark(rows[at + 1])).map((row) => row.endsWith('\r'))).size >
    1;
  const remarks = rows.filter((row, at) => isRemark(row) && !rows[at - 1]?.startsWith(' '));
  return rows.flatMap((row) => {
    if (isRemark(row)) return remarks.length === 1 ? noNewline : [];
    return row.replace(/\r$/, isMixed ? '␍' : '').replaceAll('\t', '  ');
  });
}

function readable(row: string): string {
  const text = revealed(row);
  return text.length > maxRowLength ? `${clip(text, maxRowLength)} (cut: the patch file has it all)` : text;
}

/** Indentation that all rows share only pushes them off a narrow screen. */
function dedented(rows: string[]): string[] {
  const shared = rows.reduce((least, row) => {
    const indent = row.slice(1).search(/\S/);
    return indent < 0 || row === noNewline ? least : Math.min(least, indent);
  }, maxRowLength);
  return rows.map((row) => (row === noNewline ? row : row.slice(0, 1) + row.slice(1 + shared)));
}

function heightOf(rows: string[]): number {
  return rows.reduce((sum, { length }) => sum + Math.max(1, Math.ceil(length / screenColumns)), 0);
}

/** Telegram gives a quote's position only roughly. */
function nearest(text: string, part: string, position: number): number {
  const [before, after] = [text.lastIndexOf(part, position), text.indexOf(part, position)];
  return after < 0 || (before >= 0 && position - before <= after - position) ? before : after;
}
