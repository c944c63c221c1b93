import { stripEscapes } from '../../system/escapes.js';
import { type Option, readMenu } from '../../terminal/menu.js';
import { withoutSidePane } from '../../terminal/side-pane.js';
import { squash, tidy } from '../../terminal/text.js';
import { asUsuallyDrawn } from './screen-reader.js';

export interface Screen {
  composer?: Composer;
  dialog?: Dialog;
  /** Ctrl-O's view of the conversation covers both. */
  transcriptView?: boolean;
  /** The list of sessions, whose box starts a new one. */
  sessionList?: { hasDraft: boolean };
  /** One from that list. Only the status tells. */
  otherSession?: { isAtRest: boolean };
}

/** The box that takes the user's messages. */
export interface Composer {
  /** In shell mode, whatever is submitted runs as a command. */
  shellMode: boolean;
  /** Without the grey placeholder. */
  text: string;
  /** The stash has room for one draft only. */
  stashFull: boolean;
  /** The permission mode, as the footer names it. */
  mode: string | undefined;
  /** The slash command that Enter would run, and the alias by which it matched. */
  completion: string[];
  /** What is submitted goes to a subagent, and Escape stops that one. */
  isSubagents: boolean;
  /** Where the cursor is, while the list of agents below the box has the keys. */
  listCursor: 'main' | 'subagent' | undefined;
  /** The rows above the box and below it. */
  above: string[];
  footer: string[];
}

export interface Dialog {
  title: string;
  /** All of it but the key hints. */
  text: string;
  /** With its colours, which may be all that shows where the focus is. */
  picture: string;
  /** The part between dashed lines: a command, a diff or a plan. */
  boxed: string;
  /** What stands between the title and that part, such as a file's path. */
  header: string;
  options: Option[];
  hints: string;
  /** Its top is out of view. */
  cropped: boolean;
  /** The same for as long as it asks the same, wherever its cursor is and however it wraps. */
  fingerprint: string;
}

// Claude Code indents all that the user or the model wrote, so only its own lines begin in the first column.
const isRule = (line: string): boolean => /^(─.*─|▔.*▔)$/.test(line);
const isDashed = (line: string): boolean => line.startsWith('╌');
const isIndented = (line: string): boolean => line === '' || line.startsWith(' ');
const isListCursor = (line: string): boolean => /^❯ +(\S+ +)?[●⏺◯] /.test(line);

/** Reads what `capture-pane -e` shows of Claude Code. */
export function readScreen(rows: string[]): Screen {
  const plain = rows.map((line) => stripEscapes(line).trimEnd());
  const redrawn = asUsuallyDrawn(plain);
  const styled = redrawn ?? rows;
  // `/diff` opens a pane on the right.
  const lines = redrawn ?? withoutSidePane(plain, /^(.*)│ +✕$/);
  const bottom = lines.findLastIndex(isRule);
  const top = lines.slice(0, Math.max(0, bottom)).findLastIndex(isRule);
  const footer = lines.slice(bottom + 1);
  if (squash(footer.join('')).includes('Showingdetailedtranscript')) return { transcriptView: true };
  const isFooter = footer.every((line) => isIndented(line) || isListCursor(line));
  if (top < 0 || !/^[❯!]/.test(lines[top + 1] ?? '') || !isFooter || lines[bottom]?.startsWith('▔'))
    return { dialog: readDialog(lines, styled) };

  const above = lines.slice(0, top);
  const first = lines[top + 1] ?? '';
  const isBlankList = first === '❯ describe a task for a new session';
  // The message box has a no-break space after its sign.
  if (isBlankList || (first.startsWith('❯ ') && above.some((line) => /^[ ▝▜█▀]+New sessions: /.test(line))))
    return { sessionList: { hasDraft: !isBlankList } };

  const text = typedText(styled.slice(top + 1, bottom).join('\n'));
  const cursor = footer.find(isListCursor);
  const nearby = [...footer, ...above.slice(above.findLastIndex((line) => !isIndented(line)) + 1)];
  const composer: Composer = {
    shellMode: first.startsWith('!'),
    text,
    stashFull: squash(nearby.join('')).includes('draftstashed'),
    mode: /^ {2}(?:-- [A-Z ]+ -- )?[⏸⏵]+ (.+?)(?: mode)? on\b/m.exec(footer.join('\n'))?.[1],
    completion:
      nearby
        .map((line) => /^ {2}❯ \/(\S+)(?: \((\S+)\))?/.exec(line))
        .find(Boolean)
        ?.slice(1) ?? [],
    isSubagents: footer.some((line) => /^[❯ ] ◯ main\b/.test(line)) || (!text && /^❯\sMessage @/.test(first)),
    listCursor: cursor === undefined ? undefined : /^❯ . main\b/.test(cursor) ? 'main' : 'subagent',
    above,
    footer,
  };
  // A dialog that opens while the user types leaves the box, and the keys, with the user.
  const dialog = readDialog(above, styled);
  if (dialog && /Sendorclear|Youcananswer/.test(squash(dialog.hints))) return { composer, dialog };
  // A menu that is opened during a turn has the keys, though the box still shows below it.
  return dialog?.hints && dialog.title ? { dialog } : { composer };
}

/** For when Claude Code waits, and the screen shows nothing that is known. */
export function wholeScreen(styled: string[]): Dialog {
  // Without the bullets, which blink.
  const text = dedent(styled.map((line) => stripEscapes(line).replace(/^[●⏺]/, ' ').trimEnd()));
  return {
    title: '',
    text,
    picture: styled.join('\n').trimEnd(),
    boxed: '',
    header: '',
    options: [],
    hints: '',
    cropped: false,
    fingerprint: 'unknown',
  };
}

function readDialog(screen: string[], styled: string[]): Dialog | undefined {
  let top = screen.findLastIndex(isRule);
  // The plan dialog has a second rule, between the plan and its menu.
  if (isDashed(screen.slice(0, Math.max(0, top)).findLast(Boolean) ?? ''))
    top = screen.slice(0, top).findLastIndex(isRule);
  const region = screen.slice(top + 1, screen.findLastIndex(Boolean) + 1).filter((line) => !isRule(line));
  if (!region.every((line) => isIndented(line) || isDashed(line))) return undefined;

  // The hints end the dialog. Below them there can be the list of tasks.
  const isScrollMark = (line: string): boolean => /^ [↑↓] \d+ more lines?/.test(line);
  const gaps = [...region.keys()].filter((index) => region[index] === '' || isScrollMark(region[index] ?? ''));
  const below = gaps.map((gap, index) => ({ gap, text: region.slice(gap + 1, gaps[index + 1]).join(' ') }));
  const hints = below
    .slice(-3)
    .findLast(({ text }) => /(esc|enter)to[a-z]|Sendorclear|Youcananswer/i.test(squash(text)));
  const body = region.slice(0, hints?.gap);
  if (!body.some(Boolean)) return undefined;

  const boxEnd = body.findLastIndex(isDashed);
  const boxStart = body.slice(0, Math.max(0, boxEnd)).findLastIndex(isDashed);
  const text = dedent(body.map((line) => (isDashed(line) ? '' : line)));
  return {
    title: top < 0 ? '' : (body.find(Boolean)?.trim().split(/ {2,}/)[0] ?? ''),
    text,
    boxed: body.slice(boxStart + 1, Math.max(0, boxEnd)).join('\n'),
    // The rows of a list that can be searched are not all in view, and each has several lines.
    options: text.includes('⌕') ? [] : readMenu(body.slice(boxEnd + 1)),
    picture: styled
      .slice(top + 1, screen.length)
      .join('\n')
      .trimEnd(),
    header: body.slice(0, Math.max(0, boxStart)).filter(Boolean).slice(1).join(''),
    hints: hints?.text.replace(/\s+/g, ' ').trim() ?? '',
    cropped: top < 0 || region.some(isScrollMark),
    fingerprint: fingerprintOf(text),
  };
}

/** Leaves out what changes while the question does not: the cursor, the place in the queue, a reason typed after No. */
function fingerprintOf(text: string): string {
  const steady = text.replaceAll('❯', ' ').replace(/ {3}\d+ of \d+$/m, '');
  const refusal = [...steady.matchAll(/^ *\d\. No\b/gm)].at(-1);
  const isLastOption = refusal && !/^ {0,4}\d\. /m.test(steady.slice(refusal.index + refusal[0].length));
  return squash(isLastOption ? steady.slice(0, refusal.index) : steady);
}

/** A placeholder or hint is dim, but for its first character, which lies under the cursor. */
function typedText(styled: string): string {
  let dim = false;
  let inverse = false;
  let solid = '';
  let underCursor = '';
  let placeholder = false;
  for (const [index, part] of styled.split(/\p{Cc}\[([\d;:]*)m/u).entries()) {
    if (index % 2 === 1) {
      for (const code of part
        .replace(/[345]8;(5;\d+|2;\d+;\d+;\d+)/g, 'colour')
        .split(';')
        .map(Number)) {
        dim = code === 2 || (dim && code !== 0 && code !== 22);
        inverse = code === 7 || (inverse && code !== 0 && code !== 27);
      }
    } else if (dim) {
      placeholder ||= part.trim() !== '';
    } else {
      solid += part;
      if (inverse) underCursor += part;
    }
  }
  const text = solid.slice(1).trim();
  const borrowed = placeholder && text.endsWith(underCursor) ? underCursor.length : 0;
  return text.slice(0, text.length - borrowed).trimEnd();
}

function dedent(lines: string[]): string {
  const margin = lines.filter(Boolean).reduce((least, line) => Math.min(least, line.search(/\S/)), Infinity);
  return tidy(lines.map((line) => line.slice(margin)));
}
