import type { Cover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import type { BoxDialect } from '../../terminal/submit.js';
import type { Key } from '../../terminal/terminal.js';
import { commandIn, squash } from '../../terminal/text.js';
import type { Status } from './files.js';
import { type Composer, readScreen, type Screen, wholeScreen } from './screen.js';
import { coverOf } from './views.js';

/** Claude Code holds a dialog back for about a second after typing. */
const unexplainedMs = 3000;

/** When it has waited for a while and the screen shows nothing that is known, all of the screen is the dialog. */
export function readWith(status: Status | undefined, rows: string[]): Screen {
  const shown = readScreen(rows);
  const isAtRest = !shown.dialog && shown.composer?.text === '' && !coverOf(shown);
  // The dialogs of another session are not this one's to answer.
  const screen: Screen = status?.unwatched && !shown.sessionList ? { otherSession: { isAtRest } } : shown;
  const isUnexplained =
    !screen.dialog && status?.status === 'waiting' && Date.now() - status.statusUpdatedAt > unexplainedMs;
  return isUnexplained ? { ...screen, composer: undefined, dialog: wholeScreen(rows) } : screen;
}

/** While the box holds text it keeps the keyboard, so a dialog that opens meanwhile gets neither text nor Enter. */
export function boxDialect(driver: Driver<Screen>, text: string, submitKey: Key = 'Enter'): BoxDialect<Screen> {
  return {
    label: 'Claude Code',
    coverOf: (screen) =>
      coverOf(screen) ??
      (screen.composer?.shellMode && !screen.dialog && !text.startsWith('!') ? shellMode(screen.composer) : undefined),
    boxIn({ composer, dialog }) {
      if (dialog && !composer?.text) return { held: 'a dialog is open' };
      if (!composer) return { held: 'the message box is not on screen' };
      if (composer.shellMode && !(text.startsWith('!') && composer.text))
        return { held: 'the message box is in shell mode at the desk' };
      return {
        text: composer.shellMode ? `!${composer.text}` : composer.text,
        // A stashed draft comes back at once, and may read the same.
        shape: `${composer.stashFull} ${composer.text}`,
        isLabel: /^\[(Pastedtext|Image)#\d+(\+\d+lines?)?\]$/.test(squash(composer.text)),
        completion: composer.completion.length > 0 ? composer.completion : undefined,
      };
    },
    stash: (screen) => (screen.dialog ? Promise.resolve(false) : stashDraft(driver, screen)),
    // The space keeps Enter from completing a trailing @name or :emoji, or continuing after a backslash.
    pieces: (rest) => [`${rest} `],
    ...(submitKey === 'Enter' && { rowStart: '❯\u00a0' }),
    submitKey: () => submitKey,
    // With arguments, Enter runs no other command than the one that is named.
    ...(!commandIn(text)?.rest && { commands: { erase: () => ['C-u'] } }),
  };
}

/** Backspace leaves it, where Escape would stop a turn. */
function shellMode({ text }: Composer): Cover {
  return {
    reason: 'the message box is in shell mode at the desk',
    key: text ? 'C-u' : 'C-h',
    disturbs: true,
    place: text,
  };
}

/** Claude Code brings a stashed draft back after the next message. */
export async function stashDraft(driver: Driver<Screen>, { composer }: Screen): Promise<boolean> {
  if (composer?.stashFull) return false;
  const after = await driver.attempt({
    key: 'C-s',
    // In an empty box the same key brings a draft back.
    when: (screen) => screen.composer?.text && !screen.composer.stashFull,
    until: (screen) => !screen.composer?.text,
  });
  return after !== undefined;
}
