import type { Driver } from '../../terminal/driver.js';
import type { BoxDialect } from '../../terminal/submit.js';
import { commandIn, squash } from '../../terminal/text.js';
import type { Status } from './files.js';
import { readScreen, type Screen, wholeScreen } from './screen.js';

/** Claude Code holds a dialog back for about a second after typing. */
const unexplainedMs = 3000;

/** When it has waited for a while and the screen shows nothing that is known, all of the screen is the dialog. */
export function readWith(status: Status | undefined, rows: string[]): Screen {
  const screen = readScreen(rows);
  const isUnexplained =
    !screen.dialog && status?.status === 'waiting' && Date.now() - status.statusUpdatedAt > unexplainedMs;
  return isUnexplained ? { transcriptView: screen.transcriptView, dialog: wholeScreen(rows) } : screen;
}

/** While the box holds text it keeps the keyboard, so a dialog that opens meanwhile gets neither text nor Enter. */
export function boxDialect(driver: Driver<Screen>, text: string): BoxDialect<Screen> {
  return {
    label: 'Claude Code',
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
    async uncover({ transcriptView }) {
      if (transcriptView) await closeTranscriptView(driver);
      return transcriptView ?? false;
    },
    stash: (screen) => (screen.dialog ? Promise.resolve(false) : stashDraft(driver, screen)),
    // The space keeps Enter from completing a trailing @name or :emoji, or continuing after a backslash.
    pieces: (rest) => [`${rest} `],
    rowStart: '❯\u00a0',
    // With arguments, Enter runs no other command than the one that is named.
    ...(!commandIn(text)?.rest && { commands: { erase: () => ['C-u'] } }),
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

/** It hides all else, and someone may have left it open. */
async function closeTranscriptView(driver: Driver<Screen>): Promise<void> {
  await driver.step(
    {
      key: 'C-o',
      when: ({ transcriptView }) => transcriptView,
      until: ({ transcriptView, composer, dialog }) => !transcriptView && (composer || dialog),
    },
    'The transcript view at the desk did not close.',
  );
}
