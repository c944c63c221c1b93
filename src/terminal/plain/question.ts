import { idOf } from '../../store/records.js';
import { stripEscapes } from '../../system/escapes.js';
import { type Option, readMenu } from '../menu.js';
import type { Choice } from '../prompt.js';
import { withoutMotion } from '../steady.js';
import type { Key } from '../terminal.js';
import { squash, tidy } from '../text.js';

/** A menu or a yes/no question at the foot of a screen. */
export interface ScreenQuestion {
  text: string;
  /** Empty for a yes/no question. */
  options: Option[];
  choices: Choice[];
  /** The same wherever the cursor is. */
  identity: string;
  title?: string;
  /** The keys that make each choice, where the general rules do not hold. Any other choice is Escape. */
  keys?: Record<string, Key[]>;
}

const contextLines = 14;
/** The choices, and after them nothing but a default in brackets or a prompt mark. */
const yesNo = /([[(]y(es)?\/n[^\])]{0,30}[\])]|\(Y\)es\/\(N\)o.{0,80})( ?[[(]\w{1,8}[\])]|[ ?:>›❯»]){0,8}$/i;
const keyHint = /\b(enter|esc|escape|select|navigate|confirm)\b|[↑↓]/i;
export const yesNoKeys: Record<string, Key> = { allow: 'y', deny: 'n' };

/** The screen as plain lines without the sides of boxes, down to its last content. */
export function plainLines(styled: string[]): string[] {
  const lines = styled.map((row) =>
    stripEscapes(row)
      .replace(/[│┃║]/g, ' ')
      .replace(/^[\s╭╮╰╯┌┐└┘─━▀▄╹]+$/, '')
      .trimEnd(),
  );
  return lines.slice(0, lines.findLastIndex(Boolean) + 1);
}

export function readQuestion(lines: string[]): ScreenQuestion | undefined {
  const foot = lines.slice(-contextLines - 12);
  const options = menuAtFoot(foot);
  const [last = '', above = ''] = foot.filter(Boolean).toReversed();
  const isYesNo = yesNo.test(last) || (yesNo.test(above) && keyHint.test(last));
  if (options.length === 0 && !isYesNo) return undefined;
  const text = tidy(foot.slice(-contextLines - options.length));
  const choices: Choice[] =
    options.length > 0
      ? [
          ...options.map(({ label }): Choice => ({ id: idOf(squash(label)), kind: 'option', label })),
          { id: 'dismiss', kind: 'deny', label: 'Cancel' },
        ]
      : [
          { id: 'allow', kind: 'allow', label: 'Allow' },
          { id: 'deny', kind: 'deny', label: 'Deny' },
        ];
  return { text, options, choices, identity: squash(withoutMotion(text).replace(/[❯›>●\u2800-\u28ff]/g, '')) };
}

/** Why text must not be typed at the cursor, judging by what stands before it on its row. */
export function obstacleAt(beforeCursor: string): string | undefined {
  if (/\by(es)? ?\/ ?n|\?\W*(\w{1,8}\W+)?$/i.test(beforeCursor.slice(-200)))
    return 'it seems to be asking something, which /live can answer';
  return /^[\s│┃]*\w{0,12} ?[>❯›] +[^\s│┃]/.test(beforeCursor) ? 'a draft at the desk is in the way' : undefined;
}

/** A list in a reply has no cursor, and a prompt for the next message follows it. */
function menuAtFoot(lines: string[]): Option[] {
  const options = readMenu(lines);
  const last = options.at(-1);
  if (!last || !options.some(({ highlighted }) => highlighted)) return [];
  const end = lines.findLastIndex(
    (line) => line.trim().length > 1 && squash(last.label).endsWith(squash(line).replace(/^[❯›>●]?(\d+\.)?/, '')),
  );
  const below = lines.slice(end + 1).filter(Boolean);
  const hasPromptBelow = below.some((line) => /^\s*[❯›>]/.test(line));
  const isHinted = below.some((line) => keyHint.test(line));
  return end >= 0 &&
    !hasPromptBelow &&
    below.length <= 4 &&
    (isHinted || (last.number !== undefined && below.length <= 1))
    ? options
    : [];
}
