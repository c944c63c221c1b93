import { stripEscapes } from '../../system/escapes.js';
import { type Option, readMenu } from '../../terminal/menu.js';
import { withoutSidePane } from '../../terminal/side-pane.js';
import { withoutMotion } from '../../terminal/steady.js';
import { squash, tidy } from '../../terminal/text.js';
import { findBox } from './box.js';

export interface Screen {
  /** The conversation, without what is below it. */
  above: string[];
  composer?: Composer;
  dialog?: Dialog;
  /** The side chat has the keys. */
  isInSideChat?: boolean;
}

export interface Composer {
  /** Without the grey placeholder, and with the `!` of shell mode. */
  text: string;
  /** The box is drawn before the start-up dialogs, and the model and directory only after them. */
  hasFooter: boolean;
  isWorking: boolean;
  /** It has lost its daemon, and takes no message until that is back. */
  isReconnecting: boolean;
  inPlanMode: boolean;
  /** The rows below the box, which name a subagent while it is shown. */
  footer: string;
  /** The slash command that Enter would run. */
  completion: string | undefined;
}

export interface Dialog {
  kind: 'command' | 'edit' | 'question' | 'form' | 'other';
  title: string;
  /** All of it but the key hints. */
  text: string;
  picture: string;
  options: Option[];
  hints: string;
  /** The same wherever the cursor is. */
  fingerprint: string;
}

const isHint = (line: string): boolean => /\b(enter|esc|q)( to)? [a-z]+|\br retry/i.test(line);
const heads: [Dialog['kind'], RegExp][] = [
  ['command', /^ {2}Would you like to run the/],
  ['edit', /^ {2}Would you like to make the/],
  ['question', /^ {2}Question \d+\/\d+/],
  ['form', /^ {2}Field \d+\/\d+/],
];

/** Reads what `capture-pane -e` shows of Codex. It indents all that the user or the model wrote. */
export function readScreen(styled: string[]): Screen {
  const all = styled.map((line) => stripEscapes(line).trimEnd());
  const own = withoutSidePane(all, /^([^│]*)│ [^│]*× /);
  const lines = own.slice(0, own.findLastIndex(Boolean) + 1);
  // Without the keys, the box loses its rules, and a dialog is not drawn.
  if (own !== all && !lines.slice(-6).some((line) => line.startsWith('──')) && !isHint(lines.at(-1) ?? ''))
    return { above: lines, isInSideChat: true };
  const place = findBox(lines, styled);
  if (!place) return readDialog(lines, styled);

  const { top, bottom } = place;
  const footer = lines.slice(bottom + 1);
  const box = lines.slice(top + 1, bottom).join('\n');
  const isPlaceholder = !box.startsWith('!') && /^\S+ \p{Cc}\[(0;)?2m/u.test(styled[top + 1] ?? '');
  const popup = lines.slice(lines.lastIndexOf('', top - 1) + 1, top);
  const status = lines.slice(0, top).findLast((line) => /^\S/.test(line)) ?? '';
  const composer: Composer = {
    text: isPlaceholder ? '' : box.replace(/^[^!]/, '').trim(),
    hasFooter: / · [~/]/.test(footer[0] ?? ''),
    isWorking: /^[•◦] [^(]*\(.* • esc to interrupt\)/.test(status),
    isReconnecting: /^[•◦] Reconnecting to server…/.test(status),
    footer: footer.join('\n'),
    inPlanMode: footer.some((line) => line.includes('Plan mode')),
    completion: popup.map((line) => /^› \/(\S+) {2}/.exec(line)?.[1]).find(Boolean) ?? chosenIn(styled.slice(bottom)),
  };
  return { above: lines.slice(0, top), composer };
}

/** The newest prompt in view and what follows it. With no prompt in view, all lines follow. */
export function lastExchange({ above }: Screen): { prompt: string | undefined; reply: string[] } {
  const start = above.findLastIndex((line) => line.startsWith('› '));
  if (start < 0) return { prompt: undefined, reply: above };
  const rest = above.slice(start + 1);
  const length = rest.findIndex((line) => /^(\S| *▸|\s+Worked for)/.test(line));
  const reply = length < 0 ? [] : rest.slice(length);
  const prompt = above.slice(start, above.length - reply.length).join('\n');
  return { prompt: prompt.slice(2).trim(), reply };
}

/** What the pane's title says that Codex is doing. */
export function activityIn(title: string): 'waiting' | 'working' | 'idle' {
  if (/^\[ . \] Action Required/.test(title)) return 'waiting';
  return /[\u2800-\u28ff]/.test(title) ? 'working' : 'idle';
}

/** The thread that `/status` names where it prints into the conversation. Whatever follows may have left that thread. */
export function threadInStatus({ above }: Screen): string | undefined {
  const start = above.findLastIndex((line) => /^[^\s╭│╰]/.test(line));
  const printed = above.slice(start + 1).join('\n');
  // A new thread may begin with nothing but another banner.
  if (above[start] !== '/status' || printed.split('>_ OpenAI Codex').length !== 2) return undefined;
  return /^[│ ] +Session: +([\da-f-]{36})\b/m.exec(printed)?.[1];
}

/** In a list below the box, only a style that begins before the slash marks the chosen command. */
function chosenIn(styled: string[]): string | undefined {
  return styled.map((row) => /^\S* {2}(?:\p{Cc}\[[\d;]*m)+\/([\w:-]+) {2}/u.exec(row)?.[1]).find(Boolean);
}

function readDialog(lines: string[], styled: string[]): Screen {
  // In a dialog that fills the pane, no blank line parts the menu from the hints.
  const gap = lines.findLastIndex((line) => /^($| {5}|[ ›]*\d+\. )/.test(line));
  const foot = Math.max(gap + 1, lines.length - 3);
  const hints = lines.slice(foot).join(' ');
  if (!isHint(hints)) return { above: lines };
  const body = lines.slice(0, foot);
  const cursor = body.findLastIndex((line) => /^ *› \d+\. /.test(line));
  // The conversation ends with its last line that begins in the first column, or with a turn's duration.
  const end = body.findLastIndex((line, at) => at !== cursor && /^(\S|\s+Worked for|\s+▸)/.test(line));
  // The first head, because the command below it may hold the same words.
  const head = body.findIndex((line, at) => at > end && heads.some(([, pattern]) => pattern.test(line)));
  const panel = body.findLastIndex((line) => line.startsWith('  >_ '));
  const start = head >= 0 ? head : Math.max(panel > end ? panel : end < 0 ? 0 : body.indexOf('', end), 0);
  const shown = body.slice(head < 0 && /OpenAI Codex/.test(body[start] ?? '') ? start + 2 : start);
  const text = tidy(shown.filter((line) => !/^[\s\u2800-\u28ff]+$/.test(line)));
  const kind = heads.find(([, pattern]) => pattern.test(body[head] ?? ''))?.[0] ?? 'other';
  const dialog: Dialog = {
    kind,
    title: text.trim().split(/\n| {2,}/)[0] ?? '',
    text,
    picture: styled.slice(start, lines.length).join('\n'),
    options: cursor >= start ? readMenu(shown) : [],
    hints,
    fingerprint: squash((/^(question|other)$/.test(kind) ? withoutMotion(text) : text).replaceAll('›', '')),
  };
  return { above: lines.slice(0, start), dialog };
}
