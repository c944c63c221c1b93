import { idOf } from '../../store/records.js';
import { squash, tidy } from '../../terminal/text.js';

/** A prompt and what followed it, as the screen shows them. */
export interface Exchange {
  /** Absent when it has scrolled away, or when a background task began the turn. */
  prompt: string | undefined;
  /** Empty unless the model has spoken. */
  reply: string;
  /** Its top is out of view. */
  cropped: boolean;
  ending: 'done' | 'interrupted' | undefined;
  /** Stays the same when the pane scrolls or changes its width. */
  key: string;
}

const isPrompt = (row: string): boolean => /^[❯!] /.test(row);
const isDone = (row: string): boolean => /^✻ \S+ for \d/.test(row);
const isInterrupted = (row: string): boolean => /^(∷| +⎿)\s+Interrupted\b/.test(row);
const isSpoken = (row: string): boolean => /^[●⏺] /.test(row);

/** The exchanges in the rows above the message box, oldest first. */
export function exchangesIn(above: string[]): Exchange[] {
  const parts: string[][] = [[]];
  for (const row of above) {
    if (isPrompt(row)) parts.push([]);
    parts.at(-1)?.push(row);
    if (isDone(row)) parts.push([]);
  }
  return parts.flatMap((rows, index) => exchangeOf(rows, index === 0) ?? []);
}

function exchangeOf(rows: string[], isFirst: boolean): Exchange | undefined {
  const [first = ''] = rows;
  const hasPrompt = isPrompt(first);
  if (!hasPrompt && rows.some((row) => /Claude Code v\d/.test(row))) return undefined;
  const cropped = isFirst && rows.some(Boolean);
  const spoken = rows.findIndex(isSpoken);
  if (!hasPrompt && !cropped && spoken < 0) return undefined;

  const promptEnd = rows.findIndex((row, at) => at > 0 && row !== '' && !/^ {2}[^⎿]/.test(row));
  const prompt = [
    first.replace(/^❯ /, '').replace(/^! /, '!'),
    ...rows.slice(1, promptEnd < 0 ? undefined : promptEnd),
  ];
  const body = cropped ? rows : spoken < 0 ? [] : rows.slice(spoken);
  // A spinner, a recap or the mark of the end. Hints are drawn against the right edge.
  const end = body.findIndex((row) => isInterrupted(row) || (/^\S/.test(row) && !isSpoken(row)));
  const rest = body
    .slice(0, end < 0 ? undefined : end)
    .filter((row, at, all) => at < all.length - 2 || !/^ {20}/.test(row))
    .map((row) => row.slice(2));
  const reply = tidy(rest);
  const done = rows.find(isDone);
  return {
    prompt: hasPrompt ? prompt.join('\n').replaceAll('\n  ', '\n').trim() : undefined,
    reply,
    cropped,
    ending: rows.some(isInterrupted) ? 'interrupted' : done ? 'done' : undefined,
    // The verb of that mark is chosen at random, which tells most like replies apart.
    key: idOf(squash(reply).slice(-40), done?.split(' ')[1] ?? ''),
  };
}
