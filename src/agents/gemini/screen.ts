import { idOf } from '../../store/records.js';
import { stripEscapes } from '../../system/escapes.js';
import { type Option, readMenu } from '../../terminal/menu.js';
import { withoutMotion } from '../../terminal/steady.js';
import { squash } from '../../terminal/text.js';
import { asUsuallyDrawn } from './screen-reader.js';

export interface Screen {
  rows: string[];
  /** Gemini shows its message box or a dialog, never both. */
  composer?: Composer;
  dialog?: Dialog;
  /** The keys go to a command that runs in the background. */
  isInShell?: boolean;
}

export interface Composer {
  text: string;
  /** It holds not even a space. */
  showsHint: boolean;
  /** In rows, with empty ones. */
  height: number;
  shellMode: boolean;
  /** In vim mode, where the first Escape only leaves this mode. */
  isInserting: boolean;
  /** The commands that it offers to complete. */
  completion: string[];
  mode: string;
  /** A spinner turns, or a message waits in Gemini's own queue. */
  busy: boolean;
  /** The first row that is not the conversation's. */
  top: number;
}

export interface Dialog {
  /** Without the frame. */
  lines: string[];
  options: Option[];
  /** The command or the change, which has a frame of its own. */
  inset: string[];
  /** Its count among the calls that are under way, when there are several. */
  place?: { number: number; total: number };
  /** Gemini's warnings, and what it asks to reach outside its sandbox. */
  cautions: string[];
  cropped: boolean;
  /** The same wherever the cursor is. */
  fingerprint: string;
  /** Stands for what precedes it, which tells it from a like dialog a moment later. */
  setting: string;
}

/** The last prompt that the pane shows, and what has followed it. */
export interface Exchange {
  prompt: string;
  /** How many prompts it shows in all. */
  count: number;
  response: string;
}

const spinner = /[\u2800-\u28ff⊶⊷]/g;
const edge = /^ ?[─▀▄]{10,}$/;
/** In the alternate buffer, once the conversation is taller than the pane. */
const scrollbar = /(?<= {2}|[▀▄│╮╯] )[█▀▄]$/;
const hiddenLines = /\.\.\. .{0,80}hidden.{0,80}\.\.\./;
const debugConsole = /^ ?│ Debug Console /;
const backgroundShell = /^ ?│ .{0,300}\(PID: \d+\).{0,300}Close \(/;
const counter = / (\d+) of (\d+)$/;
const caution = /^⚠.*(\n( {3}.*)?$)*|^To run \[.*(\n(?![● ] \d\. ).+)*/gm;

export function readScreen(styled: string[]): Screen {
  const all = styled.map((row) => stripEscapes(row).trimEnd().replace(scrollbar, '').trimEnd());
  const rows = without(debugConsole, without(backgroundShell, all.slice(0, all.findLastIndex(Boolean) + 1)));
  const isInShell = all.some(
    (row, at) => backgroundShell.test(row) && row.includes('(Focused)') && /^ ?┌/.test(all[at - 1] ?? ''),
  );
  const screen = { ...readRows(rows), ...(isInShell && { isInShell }) };
  const redrawn = !screen.composer && !screen.dialog && asUsuallyDrawn(rows);
  return redrawn ? readRows(redrawn) : screen;
}

/** Without the framed pane whose first row is this. */
function without(head: RegExp, rows: string[]): string[] {
  const top = rows.findLastIndex((row) => head.test(row)) - 1;
  const bottom = rows.findIndex((row, at) => at > top && /^ ?[╰└]/.test(row));
  return top < 0 || bottom < 0 || !/^ ?[╭┌]/.test(rows[top] ?? '') ? rows : rows.toSpliced(top, bottom - top + 1);
}

function readRows(rows: string[]): Screen {
  const composer = composerIn(rows);
  const dialog = !composer && dialogIn(rows);
  return { rows, ...(composer && { composer }), ...(dialog && { dialog }) };
}

/** For a view that has no frame, such as the list of sessions. */
export function wholeScreen({ rows }: Screen): Dialog {
  const lines = rows.slice(-25);
  return { lines, options: [], inset: [], cautions: [], cropped: false, fingerprint: 'whole screen', setting: '' };
}

export function lastExchange({ rows, composer }: Screen): Exchange | undefined {
  const lines = rows.slice(0, composer?.top).filter((row) => !edge.test(row));
  const isPrompt = (line: string): boolean => /^ ?> \S/.test(line);
  const start = lines.findLastIndex(isPrompt);
  if (start < 0) return undefined;
  // Without a background, a prompt has no padding, and its further lines are indented like a tool's.
  const isPadded = lines[start]?.startsWith(' ');
  const follows = isPadded ? /^ {0,2}\S/ : /^( ?\S| {2}[✓x?-] {2})/;
  const next = lines.findIndex((line, index) => index > start && follows.test(line));
  const end = next < 0 ? lines.length : next;
  const prompt = lines.slice(start, end).map((line) => line.slice(isPadded ? 3 : 2));
  return {
    prompt: prompt.join('\n').trim(),
    count: lines.filter(isPrompt).length,
    response: lines.slice(end).join('\n').trimEnd(),
  };
}

/** The reply that is being written, if that is the last thing in the conversation. */
export function replyInProgress({ rows, composer }: Screen): string | undefined {
  const lines = rows.slice(0, composer?.top ?? 0);
  const start = lines.findLastIndex((line) => /^ ?\S/.test(line));
  if (!lines[start]?.startsWith('✦ ')) return undefined;
  const reply = lines.slice(start).map((line) => line.slice(2));
  return reply.join('\n').trim();
}

function composerIn(rows: string[]): Composer | undefined {
  const start = rows.findLastIndex((row) => /^ ?([>*!]|\(r:\))( |$)/.test(row));
  const isRule = (index: number): boolean => /^─{10,}$/.test(rows[index] ?? '');
  // Without colours, the box has a line of its own just above it.
  const rule = [2, 3, 4, 5, 6, 1].map((distance) => start - distance).find(isRule) ?? -1;
  if (rule < 0 || rows.slice(start).some((row) => /^ ?[╭╰]/.test(row))) return undefined;
  const next = rows.findIndex((row, index) => index > start && /^ {0,2}\S/.test(row));
  // In vim mode the footer's first column has no label, so its labels are indented like a line of the box.
  const hasLabels = /^ ?\[(INSERT|NORMAL)\]/.test(rows[next] ?? '') && /^ {10,}\S/.test(rows[next - 1] ?? '');
  const end = next < 0 ? rows.length : next - Number(hasLabels);
  const lines = rows.slice(start, end).map((row) => row.slice(3));
  const text = lines.join('\n').trim();
  const status = rows.slice(Math.max(0, rule - 3), rule);
  const todos = rows.findLastIndex((row, index) => /^ Todo +\d+\//.test(row) && isRule(index - 1));
  const header = rows.slice(rule, start).join(' ');
  const showsHint = /^ {2}(Type your (message|shell)|Press '\w+' for)/.test(lines[0] ?? '');
  return {
    text: showsHint ? '' : text,
    showsHint,
    height: lines.length,
    shellMode: !/^ ?[>*]/.test(rows[start] ?? ''),
    isInserting: rows.slice(end).some((row) => /^ ?\[INSERT\]/.test(row)),
    completion: rows.slice(end).flatMap((row) => /^ {1,3}([\w:.-]+)(?: \[\w+\])?(?: {2}|$)/.exec(row)?.[1] ?? []),
    mode: /(auto-accept edits|YOLO|plan) +(Shift|Ctrl)/i.exec(header)?.[1] ?? 'ask first',
    busy:
      status.some((row) => /^ ?[\u2800-\u28ff] |\(esc to cancel, \d/.test(row)) ||
      rows.slice(Math.max(0, rule - 9), rule).some((row) => row.startsWith('  Queued (press')),
    top: Math.max(0, todos > 0 ? todos - 1 : rule - (/^ [^\s>]/.test(rows[rule - 2] ?? '') ? 2 : 1)),
  };
}

function dialogIn(rows: string[]): Dialog | undefined {
  const bottom = rows.findLastIndex((row) => /^ ?╰/.test(row));
  if (bottom < 0 || rows.slice(bottom + 1).filter(Boolean).length > 2) return undefined;
  const top = rows.findLastIndex((row, index) => index < bottom && /^ ?╭/.test(row));
  const framed = rows.slice(top + 1, bottom).map(unframe);
  const insetEnd = framed.findLastIndex((line) => /^ *╰/.test(line));
  const insetStart = framed.findIndex((line) => /^ *╭/.test(line));
  const inset = framed.slice(insetStart + 1, Math.max(0, insetEnd)).map(unframe);
  const lines = framed.filter((line) => !/^ *[╭╰]─/.test(line)).map(unframe);
  // Only below the inset: a command or a file could hold something that looks like a menu.
  const menu = readMenu(framed.slice(insetEnd + 1));
  const options = menu.some(({ highlighted }) => highlighted) ? menu : [];
  if (options.length === 0 && !lines.slice(-8).some((line) => /\b(esc|enter)\b|●/i.test(line))) return undefined;
  const steady = (text: string[]): string => idOf(squash(text.join('').replace(spinner, '').replaceAll('●', '')));
  const [head = '', ...body] = lines;
  const [, number, total] = (top >= 0 && counter.exec(head)) || [];
  return {
    lines: total ? [head.replace(counter, '').trimEnd(), ...body] : lines,
    options,
    ...(total && { place: { number: Number(number), total: Number(total) } }),
    cautions: (framed.join('\n').match(caution) ?? []).map((text) => text.replace(/\s+/g, ' ').trim()),
    inset: inset.filter((line) => !hiddenLines.test(line)),
    cropped: top < 0 || lines.some((line) => hiddenLines.test(line)),
    fingerprint: steady(lines),
    setting: steady(rows.slice(0, Math.max(0, top)).filter(Boolean).slice(-12).map(withoutMotion)),
  };
}

function unframe(row: string): string {
  return row.replace(/^ ?│ ?/, '').replace(/(?<! ) *│$/, '');
}
