import type { Cover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import { escapeFrom } from '../../terminal/escape.js';
import { newLines } from '../../terminal/new-lines.js';
import { type BoxDialect, submit } from '../../terminal/submit.js';
import { isCommand, squash } from '../../terminal/text.js';
import { type Composer, readScreen, type Screen, threadInStatus } from './screen.js';

/** For an idle Codex. A message is submitted with Tab, which unlike Enter approves nothing if a dialog opens under it. */
export function boxDialect(text: string, asCommand = isCommand(text)): BoxDialect<Screen> {
  return {
    label: 'Codex',
    boxIn({ composer, dialog }) {
      if (!composer) return { held: dialog ? 'a dialog is open' : 'the message box is not on screen' };
      // A long paste is folded into a label.
      const isLabel = /^(\/\S+ )?\[Pasted Content \d+ chars\]$/.test(composer.text);
      return { text: composer.text, isLabel, completion: composer.completion ? [composer.completion] : undefined };
    },
    // The spaces keep a leading / or ! plain, and a trailing @name or $name from opening a list.
    pieces: (rest) => [asCommand ? `${rest} ` : ` ${rest} `],
    submitKey: () => (asCommand ? 'Enter' : 'Tab'),
    // Not Ctrl-U, which would replace a stashed draft.
    ...(asCommand && { commands: { erase: (typed) => [...typed].map(() => 'C-h' as const) } }),
  };
}

export const coverIn = (rows: string[]): string | undefined => coverOf(readScreen(rows), () => [])?.reason;

export function coverOf({ composer, isInSideChat }: Screen, subagents: () => string[]): Cover | undefined {
  if (isInSideChat) return { reason: 'the side chat is in use at the desk', key: 'C-_', disturbs: true };
  if (!composer) return undefined;
  if (composer.footer.includes('reverse-i-search:'))
    return { reason: 'a search of earlier prompts is open at the desk', key: 'Escape', disturbs: true };
  const labels = composer.footer.split(/ · |\n| {2,}/).map((label) => label.trim().replace(/ \[.*/, ''));
  const place = subagents().find((name) => labels.includes(name));
  // In a draft, Alt-Left only moves the cursor.
  const key = composer.text ? 'C-u' : 'M-Left';
  return place
    ? {
        reason: 'a subagent’s view is open at the desk',
        key,
        disturbs: composer.text !== '',
        place: place + composer.text,
      }
    : undefined;
}

/** Only one line of plain text can be cut and brought back whole. */
export function canStash({ text }: Composer): boolean {
  return !/\n|^!|\[(Pasted|Image)/.test(text);
}

/** Cuts the draft, which Ctrl-Y brings back. */
export async function stashDraft(driver: Driver<Screen>): Promise<void> {
  const when = ({ composer }: Screen): unknown => composer?.text && canStash(composer);
  await driver.attempt({ key: 'C-e', when, until: when });
  await driver.step({ key: 'C-u', when, until: isEmpty }, 'A draft at the desk is in the way.');
}

export async function restoreDraft(driver: Driver<Screen>): Promise<void> {
  await driver.attempt({ key: 'C-y', when: isEmpty, until: ({ composer }) => composer?.text, patienceMs: 1000 });
}

/** Asks the pane itself which thread it shows, on the last tab of `/status`. */
export async function askThreadId(driver: Driver<Screen>): Promise<string | undefined> {
  const panel = ({ dialog }: Screen): string | false => !!dialog?.title.includes('Session status') && dialog.text;
  const idIn = (text: string): string | undefined => /Session:([\da-f-]{36})/.exec(squash(text))?.[1];
  if ('held' in (await submit(driver, boxDialect('/status'), { text: '/status', onTyping() {} }))) return undefined;
  const first = await driver.watchFor((screen) => (panel(screen) || threadInStatus(screen)) && screen, 3000);
  let shown = (first && panel(first)) || undefined;
  // Older versions print it into the conversation.
  if (!shown) return first && threadInStatus(first);
  for (let tab = 0; tab < 3 && shown && !idIn(shown); tab++) {
    const until = (screen: Screen, before: Screen): unknown => panel(screen) && panel(screen) !== panel(before);
    const next = await driver.attempt({ key: 'Right', when: panel, until, patienceMs: 2000 });
    shown = (next && panel(next)) || undefined;
  }
  if (await escapeFrom(driver, panel)) await driver.watchFor(({ composer }) => composer);
  return idIn(shown ?? '');
}

/** What a slash command showed. A panel that only informs is closed, as it would block the next message. */
export async function resultOf(driver: Driver<Screen>, before: Screen): Promise<string> {
  const view = ({ above, dialog }: Screen): string => `${above.join()}${dialog?.text}`;
  let screen = (await driver.watchFor((next) => view(next) !== view(before) && next, 1500)) ?? before;
  for (let round = 0; round < 5; round++) {
    const next = await driver.watchFor((each) => view(each) !== view(screen) && each, 250);
    if (!next) break;
    screen = next;
  }
  const { dialog, above } = screen;
  if (!dialog) {
    const gained = newLines(before.above, above).filter((line) => !/[\u2800-\u28ff]|esc to interrupt/.test(line));
    return gained.join('\n').trim();
  }
  if (dialog.options.length > 0 || /enter/i.test(dialog.hints) || !/esc (to )?close/i.test(dialog.hints)) return '';
  await escapeFrom(driver, (each) => each.dialog?.title === dialog.title);
  await driver.watchFor(({ composer }) => composer);
  return dialog.text;
}

const isEmpty = ({ composer }: Screen): boolean => composer?.text === '';
