import type { Cover } from './cover.js';
import type { Held } from './refusal.js';
import type { Key } from './terminal.js';

/** A message box that has the keyboard. */
export interface Box {
  /** Without any placeholder. */
  text: string;
  /** The agent may put a dialog in its place at any moment, so nothing is typed into it. */
  isBusy?: boolean;
  /** All that changes when a key does something to it, where that is more than the text. */
  shape?: string;
  /** It stands for a long paste, or a picture, of which it shows nothing. */
  isLabel?: boolean;
  /** The names of the slash command that Enter would run. Absent while it offers none. */
  completion?: string[] | undefined;
}

/** How an agent takes a message. */
export interface BoxDialect<Screen> {
  label: string;
  /** The box, or why a text must wait. */
  boxIn(screen: Screen): Box | Held;
  /** What keeps keys from the main conversation's box. */
  coverOf?(screen: Screen): Cover | undefined;
  /** Steps that put a draft aside. Resolves with false when that cannot be done. */
  stash?(screen: Screen): Promise<boolean>;
  /** Steps that make sure that a paste will be taken for one. */
  prepare?(screen: Screen, text: string): Promise<boolean>;
  /** What to paste for a text, or for what follows a command's name. */
  pieces(text: string): string[];
  /** The text as the box would show it, where that differs. */
  asShown?(text: string): string;
  /** How the box's first row begins, if no other row can begin so and a box with text keeps the keyboard. */
  rowStart?: string;
  /** Absent where slash commands are plain text. `erase` takes the name out of the box again. */
  commands?: { erase(typed: string): Key[]; aliases?: Record<string, string> };
  submitKey?(text: string): Key;
  /** How long after the echo the key is safe to press. */
  restMs?: number;
  /** It can drop an Enter, or take it for a line break. Another follows once a new line in the box proves that. */
  dropsEnter?: boolean;
  /** The box is only guessed at, so a screen that stays the same does not show that the text is still there. */
  hasNoBox?: boolean;
  patienceMs?: number;
}
