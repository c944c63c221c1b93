import { idOf } from '../store/records.js';
import type { Driver } from './driver.js';
import type { Answer, Choice } from './prompt.js';
import { Refusal } from './refusal.js';
import type { Key } from './terminal.js';

const unexpected = 'The dialog did not react as expected. Look at it with /live, or try again.';
const waitMs = 5000;
const maxMoves = 60;
const padKeys = ['Left', 'Up', 'Down', 'Right', 'Tab', 'Space', 'Enter', 'Escape'] as const;

export const allow: Choice = { id: 'allow', kind: 'allow', label: 'Allow' };
export const deny: Choice = { id: 'deny', kind: 'deny', label: 'Deny' };
export const dismiss: Choice = { id: 'dismiss', kind: 'deny', label: 'Cancel' };

/** The choices for a dialog without a menu. A key that acts on the cursor's row counts only for the very picture. */
export function keyPad(...picture: string[]): Choice[] {
  const idFor = (key: string): string => (/Enter|Space/.test(key) ? `${key}-${idOf(...picture).slice(0, 8)}` : key);
  return padKeys.map((key) => ({ id: idFor(key), kind: 'key', label: key }));
}

export function padKeyOf(answer: Answer): Key | undefined {
  return padKeys.find((key) => 'choice' in answer && /^([A-Za-z]+)(-[\w-]{8})?$/.exec(answer.choice)?.[1] === key);
}

/** A place in a dialog. */
export interface Target<Dialog> {
  /** Tells one place of the cursor from another. */
  cursorIn(dialog: Dialog): string | number;
  /** The arrow that leads towards it. Nothing once the cursor is there. */
  arrowIn(dialog: Dialog): Key | undefined;
}

/** The option of a menu that passes the test. */
export function option<Dialog extends { options: { highlighted: boolean }[] }>(
  isWanted: (option: Dialog['options'][number], index: number, dialog: Dialog) => boolean,
): Target<Dialog> {
  const cursorIn = ({ options }: Dialog): number => options.findIndex(({ highlighted }) => highlighted);
  return {
    cursorIn,
    arrowIn(dialog) {
      const [from, to] = [cursorIn(dialog), dialog.options.findIndex((each, at) => isWanted(each, at, dialog))];
      if (to < 0 || from < 0) throw new Refusal('The dialog no longer offers that choice.');
      return from === to ? undefined : to > from ? 'Down' : 'Up';
    },
  };
}

interface Expectation<Dialog> {
  when?(dialog: Dialog): unknown;
  /** Without one, any change will do, and none is no failure: whoever asked sees whether the dialog has gone. */
  until?(dialog: Dialog, before: Dialog): unknown;
  restMs?: number | undefined;
  patienceMs?: number;
}

/** Works one dialog. No key is pressed unless the screen still shows that very one. */
export class DialogKeys<Screen, Dialog> {
  readonly #driver: Driver<Screen>;
  readonly #ours: (screen: Screen) => Dialog | undefined;
  readonly #restMs: number;

  /** `restMs` is for a program that draws a change before it listens again. */
  constructor(driver: Driver<Screen>, ours: (screen: Screen) => Dialog | undefined, restMs = 0) {
    this.#restMs = restMs;
    this.#driver = driver;
    this.#ours = ours;
  }

  /** The keys of one page of it. */
  within(isOnPage: (dialog: Dialog) => boolean, restMs: number): DialogKeys<Screen, Dialog> {
    const ours = (screen: Screen): Dialog | undefined => {
      const dialog = this.#ours(screen);
      return dialog !== undefined && isOnPage(dialog) ? dialog : undefined;
    };
    return new DialogKeys(this.#driver, ours, restMs);
  }

  async see(test: (dialog: Dialog) => unknown = () => true, otherwise = unexpected): Promise<Dialog> {
    const dialog = await this.#driver.watchFor((screen) => {
      const ours = this.#ours(screen);
      return ours !== undefined && !!test(ours) && ours;
    });
    if (dialog === undefined) throw new Refusal(otherwise);
    return dialog;
  }

  press(key: Key, expectation: Expectation<Dialog> = {}): Promise<void> {
    return this.#step({ key }, expectation);
  }

  /** A key of the key pad, which may well change nothing. `isOffered` is whether the dialog still has that choice. */
  pressPad(key: Key, isOffered: (dialog: Dialog) => boolean): Promise<void> {
    return this.press(key, { when: isOffered, patienceMs: 500 });
  }

  /** Pastes into the field that the cursor is in. */
  fill(text: string, field: Target<Dialog>): Promise<void> {
    const until = (dialog: Dialog, before: Dialog): boolean => JSON.stringify(dialog) !== JSON.stringify(before);
    return this.#step({ paste: text }, { when: (dialog) => !field.arrowIn(dialog), until });
  }

  /** Each arrow is worked out anew, since someone at the desk may be moving the cursor too. */
  async moveTo({ cursorIn, arrowIn }: Target<Dialog>): Promise<Dialog> {
    for (let moves = 0; moves < maxMoves; moves++) {
      const dialog = await this.see();
      const arrow = arrowIn(dialog);
      if (!arrow) return dialog;
      await this.press(arrow, { until: (after, before) => cursorIn(after) !== cursorIn(before) });
    }
    throw new Refusal(unexpected);
  }

  /** Presses Enter there, and nowhere else. */
  async choose(target: Target<Dialog>, expectation: Expectation<Dialog> = {}): Promise<void> {
    await this.moveTo(target);
    await this.press('Enter', { ...expectation, when: (dialog) => !target.arrowIn(dialog) });
  }

  async #step(input: { key: Key } | { paste: string }, { when, until, ...times }: Expectation<Dialog>): Promise<void> {
    const after = await this.#driver.attempt({
      ...input,
      patienceMs: until ? waitMs : 1000,
      restMs: this.#restMs,
      ...times,
      // Long enough for a frame that is half drawn, and too short for the dialog to be answered and asked again.
      waitMs: 300,
      when: (screen) => {
        const dialog = this.#ours(screen);
        return dialog !== undefined && (when?.(dialog) ?? true);
      },
      until: (screen, first) => {
        const [dialog, before] = [this.#ours(screen), this.#ours(first)];
        if (!until) return JSON.stringify(dialog) !== JSON.stringify(before);
        return dialog !== undefined && before !== undefined && until(dialog, before);
      },
    });
    if (until && after === undefined) throw new Refusal(unexpected);
  }
}
