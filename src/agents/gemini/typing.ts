import type { Cover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import type { BoxDialect } from '../../terminal/submit.js';
import { commandIn, squash } from '../../terminal/text.js';
import { readScreen, type Screen } from './screen.js';

/** The list of completions shows only a command's main name. */
const aliases = { exit: 'quit', new: 'clear', compact: 'compress', usage: 'stats' };
const imagePath = /@(?:\\.|[^\s\\]){1,500}?\.(?:png|jpe?g|gif|webp|svg|bmp)\b/gi;
const imageLabel = /\[Image.{0,13}?\.(?:png|jpe?g|gif|webp|svg|bmp)\]/gi;

/**
 * For a Gemini at rest only. At work it can put a dialog in the place of its message box at any moment, and the
 * dialog would take the Enter for an approval.
 */
export function boxDialect(driver: Driver<Screen>, text: string): BoxDialect<Screen> {
  const isCommand = commandIn(text) !== undefined;
  return {
    label: 'Gemini CLI',
    coverOf,
    boxIn({ composer, dialog }) {
      if (!composer) return { held: dialog ? 'a dialog is open' : '' };
      return {
        text: comparable(composer.text),
        isBusy: composer.busy,
        shape: `${composer.height} ${composer.text}`,
        isLabel: /^(\/[\w:.-]+)?\[PastedText:\d+(lines|chars)(#\d+)?\]$/.test(squash(composer.text)),
        // Only the first counts. For a moment the list is still that of the bare slash, and Enter would run its /clear.
        completion: composer.completion.length > 0 ? composer.completion.slice(0, 1) : undefined,
      };
    },
    prepare: async ({ composer }) => !composer?.showsHint || isCommand || takesPastes(driver),
    // The space keeps Enter from completing a trailing @name, or continuing after a backslash.
    pieces: (rest) => asText(isCommand && !/(@\S*|\\)$/.test(rest) ? rest : `${rest} `),
    asShown: comparable,
    commands: { erase: () => ['C-u'], aliases },
    // For 40 ms after Gemini has taken a paste, Enter only adds a line.
    restMs: 80,
    dropsEnter: true,
    patienceMs: 15_000,
  };
}

export const coverIn = (rows: string[]): string | undefined => coverOf(readScreen(rows))?.reason;

export function coverOf({ composer, isInShell }: Screen): Cover | undefined {
  if (composer && isInShell)
    return { reason: 'a background command has the keys at the desk', key: 'BTab', disturbs: true };
  // At work, Escape would stop the turn.
  const key = composer?.busy ? undefined : 'Escape';
  const reason = 'the message box is in shell or search mode at the desk';
  return composer?.shellMode ? { reason, key, disturbs: true, place: `${composer.isInserting}` } : undefined;
}

/**
 * At each start Gemini draws its box before it turns bracketed paste on, and until then a text would arrive as keys.
 * A no-break space does nothing as a key, also in a start-up dialog, and Gemini trims it from the message.
 */
async function takesPastes(driver: Driver<Screen>): Promise<boolean> {
  const when = ({ composer }: Screen): unknown => composer?.showsHint;
  const after = await driver.attempt({ paste: '\u00a0', when, until: (screen) => !when(screen) });
  return after?.composer?.text === '';
}

/** Gemini takes a paste that is only the path of a file for a drop, and would put the file in its place. */
function asText(text: string): string[] {
  const [lead = ''] = /^ *[/~.]{1,9}(?=.{1,400}$)/.exec(text) ?? [];
  return [lead, text.slice(lead.length)].filter(Boolean);
}

/** The box shows an `@path` to a picture as a label with a shortened name. */
function comparable(text: string): string {
  return squash(text.replace(imagePath, '[Image]')).replace(imageLabel, '[Image]');
}
