import { stripEscapes } from '../../system/escapes.js';
import { letters } from '../../terminal/text.js';

export interface Screen {
  styled: string[];
  /** Plain, and without the sidebar while the message box shows where that begins. */
  lines: string[];
  isHome: boolean;
  /** A subagent's conversation is shown, which has no message box. */
  isSubagents: boolean;
  composer: Composer | undefined;
  /** A picker or another window over the rest. */
  modal: { title: string; row: number } | undefined;
}

export interface Composer {
  row: number;
  draft: string;
  /** The agent and the model that the desk has chosen, as in `Build · GPT-5 OpenAI · high`. */
  choice: string;
}

const side = /^ *┃/;
const inside = (line: string): string => line.replace(side, '').trim();
/** A bold title, and `esc` at the far end in another colour. A reply can hold the words, but not so drawn. */
const modalTitle = /§\[1m(?:§\[[\d;]*m){0,16}([^§]+)(?:§\[[\d;]*m)+ {2,}(?:§\[[\d;]*m)+esc(?:\/enter)?§/;

export function readScreen(styled: string[]): Screen {
  const whole = styled.map((row) => stripEscapes(row).trimEnd());
  const edge = whole.map((line) => /^ *╹▀+/.exec(line)?.[0]).findLast(Boolean);
  const lines = whole.map((line) => (edge && /^ {0,2}╹/.test(edge) ? withoutSidebar(line, edge.length) : line));
  const titles = styled.map((row) => modalTitle.exec(row.replaceAll('§', ' ').replaceAll('\x1b', '§'))?.[1]?.trim());
  const row = titles.findIndex(Boolean);
  return {
    styled,
    lines,
    isHome: lines.some((line) => line.includes('█▀▀█ █▀▀█ █▀▀█') || /^ *┃ {2}Ask anything[….]/.test(line)),
    isSubagents: lowestBox(lines).content.some((line) => /\bParent \S+ +Prev\b/.test(line)),
    composer: composerIn(lines),
    modal: row < 0 ? undefined : { title: titles[row] ?? '', row },
  };
}

/** The lowest block with a bar at its side: the message box, or the dialog that takes its place. */
export function lowestBox(lines: string[]): { row: number; content: string[] } {
  const end = lines.findLastIndex((line) => side.test(line)) + 1;
  const row = lines.slice(0, end).findLastIndex((line) => !side.test(line)) + 1;
  return { row, content: lines.slice(row, end).map(inside) };
}

/** The conversation's words and a dialog's, without a draft or a spinner. */
export function saidIn({ lines, composer }: Screen): string {
  return letters(lines.slice(0, composer?.row).join(''));
}

function composerIn(lines: string[]): Composer | undefined {
  const { row, content } = lowestBox(lines);
  const gap = content.lastIndexOf('');
  const choice = content.slice(gap + 1).join(' ');
  if (gap < 0 || choice === '') return undefined;
  const draft = content.slice(0, gap).join('\n').trim();
  return { row, choice, draft: /^Ask anything[….]/.test(draft) ? '' : draft };
}

function withoutSidebar(line: string, width: number): string {
  return line.slice(0, width).trimEnd();
}
