import { plain, restyle, type Style } from './style.js';
import { type Joining, widthOf } from './widths.js';

export interface Cell {
  /** A character, with all that combines with it. */
  text: string;
  column: number;
  width: number;
  style: Style;
}

/** A control sequence (with the parameters of a style captured), a string such as OSC 8, another escape, or a character. */
const tokens =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it parses
  /\x1b\[(?:([\d;:]*)m|[0-?]*[ -/]*[@-~]?)|\x1b[\]PX^_][^\x07\x1b]*\x07?|\x1b[ -/]*[0-~]?|./gsu;
const control = /\p{Cc}/u;
const skinTone = /\p{Emoji_Modifier}/u;
const flagHalf = /^\p{Regional_Indicator}$/u;

/** Between shift-out and shift-in, tmux reports the lines that curses draws as the letters of the VT100. */
const lineLetters = '+,-.0`abcdefghijklmnopqrstuvwxyz{|}~';
const lineShapes = '→←↑↓▮◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·';

/** tmux keeps about this much in a cell. */
const maxCellLength = 32;

/** Places captured rows on the grid. Escapes that set no style are dropped, and so is what lies past the last column. */
export function parseCells(rows: string[], columns: number, joining: Joining): Cell[][] {
  let style: Style = plain;
  let drawsLines = false;
  return rows.map((row) => {
    const cells: Cell[] = [];
    for (const [token, parameters] of row.matchAll(tokens)) {
      if (parameters !== undefined) style = restyle(style, parameters);
      else if (token === '\x0e' || token === '\x0f') drawsLines = token === '\x0e';
      else if (token === '\t') appendTab(cells, style);
      else if (!control.test(token)) {
        append(cells, (drawsLines && lineShapes[lineLetters.indexOf(token)]) || token, style, joining);
      }
    }
    return cells.filter(({ column, width }) => column + width <= columns);
  });
}

function append(cells: Cell[], text: string, style: Style, joining: Joining): void {
  const last = cells.at(-1);
  const width = widthOf(text);
  if (last && text > '\x7f' && (width === 0 || continues(last.text, text, joining))) {
    if (last.text.length < maxCellLength) last.text += text;
    if (flagHalf.test(text) || (joining === 'emoji' && (text === '\ufe0f' || skinTone.test(text)))) last.width = 2;
  } else if (width > 0) cells.push({ text, column: endOf(cells), width, style });
}

function continues(before: string, next: string, joining: Joining): boolean {
  if (before.endsWith('\u200d')) return joining !== 'nothing';
  if (flagHalf.test(next)) return flagHalf.test(before);
  return joining === 'emoji' && skinTone.test(next) && /\p{Emoji_Modifier_Base}$/u.test(before);
}

function appendTab(cells: Cell[], style: Style): void {
  do cells.push({ text: ' ', column: endOf(cells), width: 1, style });
  while (endOf(cells) % 8 !== 0);
}

function endOf(cells: Cell[]): number {
  const last = cells.at(-1);
  return last ? last.column + last.width : 0;
}
