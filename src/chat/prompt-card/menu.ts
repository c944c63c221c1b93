import type { Choice, Prompt } from '../../hosts/session.js';
import { type Piece, paragraphs, pre } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { revealed } from '../wording.js';

/** A choice, parted into the words for its button and what the screen says about it. */
export interface Item {
  choice: Choice;
  name: string;
  detail?: string;
  hasCursor?: boolean;
}

/** A dialog from a terminal, laid out for a narrow screen. */
export interface Menu {
  above: Piece;
  items: Item[];
  below: Piece;
}

const marker = /^ *(?:([❯›>●]) *)?(?:\d+\. )?/;
const keyHint = /\(?(?:(?:press|use) )?(?:\b(?:enter|esc|tab)|[←↑]\/?[→↓]) to [\w ]+[.)]*(?: · )?/gi;
/** What a shell or a program would read otherwise if its lines were joined. */
const syntax = /[|&;<>$`=\\{}#*]|\S {2,}\S|^\s*[-+\d]/m;

/** Nothing for a permission request, which stays as it is, or when the screen's rows are not plainly the choices. */
export function menuOf({ title, content, choices, blocksWork }: Prompt): Menu | undefined {
  const listed = choices.filter(({ kind }) => kind === 'option' || kind === 'always');
  if (content?.format !== 'screen' || listed.length === 0 || choices.some(({ kind }) => kind === 'allow')) return;
  const rows = revealed(content.text).split('\n');
  const width = rows.reduce((widest, row) => Math.max(widest, row.length), 0);
  const end = rows.findLastIndex((row) => begins(row, listed.at(-1)));
  const items: Item[] = [];
  let [top, bottom] = [end + 1, end + 1];
  for (const choice of listed.toReversed()) {
    const start = rows.slice(0, top).findLastIndex((row) => begins(row, choice));
    if (start < 0) return undefined;
    const own = rowsOfItem(rows.slice(start, items.length > 0 ? top : undefined));
    const item = itemOf(choice, own, width);
    if (!item || rows.slice(start + own.length, top).some((row) => row.trim())) return undefined;
    if (items.length === 0) bottom = start + own.length;
    items.unshift(item);
    top = start;
  }
  const first = rows.findIndex((row) => row.trim());
  const above = rows.slice(rows[first]?.trim() === title ? first + 1 : 0, top);
  // The keys and rules of the desk are of no use in a chat.
  const below = rows.slice(bottom).map((row) =>
    row
      .replace(keyHint, '')
      .replace(/^[\s─━]+$/, '')
      .trimEnd(),
  );
  return { above: reflow(above, width, blocksWork), items, below: reflow(below, width, blocksWork) };
}

function begins(row: string, choice: Choice | undefined): boolean {
  const [text, label] = [squash(row.replace(marker, '')), squash(choice?.label ?? '')];
  return text !== '' && (label.startsWith(text) || squash(row.replace(marker, '').split(/ {2,}/)[0] ?? '') === label);
}

/** The first row, and those that hang below it. */
function rowsOfItem([first = '', ...rest]: string[]): string[] {
  const column = first.replace(/^( *)[❯›>●]/, '$1 ').search(/\S/);
  const length = rest.findIndex((row) => row.search(/\S/) <= column);
  return [first, ...(length < 0 ? rest : rest.slice(0, length))];
}

function itemOf(choice: Choice, rows: string[], width: number): Item | undefined {
  const [first = ''] = rows;
  const text = unwrap([first.replace(marker, (mark) => ' '.repeat(mark.length)), ...rows.slice(1)], width);
  if (!squash(text).startsWith(squash(choice.label))) return undefined;
  const [name = '', ...details] = text.split(/ {2,}|\n/);
  const hasCursor = marker.exec(first)?.[1] !== undefined;
  // Every word of a grant counts.
  if (choice.kind === 'always') return { choice, name: [name, ...details].join(' '), hasCursor };
  return { choice, name, detail: details.join(' '), hasCursor };
}

/** Only plain sentences are reflowed. What blocks the agent may be a command or a change, so it must hold nothing else. */
function reflow(rows: string[], width: number, blocksWork: boolean): Piece {
  const text = rows
    .join('\n')
    .replace(/^(\s*\n)+/, '')
    .trimEnd();
  const blocks = text.split(/\n\s*\n/).filter(Boolean);
  const isProse = (block: string): boolean =>
    !syntax.test(block) && (!block.includes('\n') || /^\s*\p{Lu}.*[.?:]$/su.test(block));
  if (blocksWork && !(blocks.every(isProse) && /[.?:]$/m.test(text))) return pre(text);
  return paragraphs(
    ...blocks.map((block) => (isProse(block) ? verbatim(unwrap(block.split('\n'), width)) : pre(block))),
  );
}

/** Joins a row to the one before it where that had no room for its first word. */
function unwrap(rows: string[], width: number): string {
  return rows
    .map((row, index) => {
      const [word = ''] = row.trim().split(' ');
      // Some dialogs wrap their text a little short of their widest row.
      const wasFull = (rows[index - 1]?.length ?? 0) + 1 + word.length > Math.max(30, width - 4);
      return (index === 0 ? '' : wasFull ? ' ' : '\n') + row.trim();
    })
    .join('');
}

function squash(text: string): string {
  return text.replace(/\s/g, '');
}
