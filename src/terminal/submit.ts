import type { Box, BoxDialect } from './box.js';
import { uncover } from './cover.js';
import type { Driver } from './driver.js';
import { type Held, Refusal, ScreenChanged, UnknownCommand } from './refusal.js';
import type { Key } from './terminal.js';
import { commandIn, drawn, echoes, isCommand, squash } from './text.js';

export type { BoxDialect } from './box.js';
export type { Held } from './refusal.js';

const final = { retryable: false };
/** An end of the text that is this long is no draft by chance. */
const telltaleLength = 40;

export interface Delivery {
  text: string;
  /** Called just before the text leaves. */
  onTyping(): void;
  /** An earlier try may have left it in the message box. With `only`, nothing is done unless it has. */
  leftOver?: 'maybe' | 'only' | undefined;
  /** The user wants the main conversation back, whatever is open at the desk. */
  mayDisturb?: boolean | undefined;
}

export interface Submitted {
  /** What the box showed of it. */
  shown: string;
  /** The box was seen without it. One that has merely vanished proves nothing. */
  isTaken: boolean;
}

export function refuseHarmful(text: string, label: string): void {
  const bare = squash(text);
  if (bare === '') throw new Refusal('The message has no visible text.', final);
  if (/^(exit|quit|:(w?qa?|x)!?)$/i.test(bare))
    throw new Refusal(`“${bare}” alone could quit ${label}. Add a word, or send /exit to quit.`, final);
}

/** Pastes, and submits only once the text is seen in the message box. */
export async function submit<Screen>(
  driver: Driver<Screen>,
  dialect: BoxDialect<Screen>,
  delivery: Delivery,
): Promise<Held | Submitted> {
  refuseHarmful(delivery.text, dialect.label);
  const submission = new Submission(driver, dialect, delivery);
  const { remembered } = driver;
  const isClear = remembered !== undefined && !delivery.leftOver && submission.boxIn(remembered)?.text === '';
  for (const isLastTry of [false, true]) {
    try {
      return await submission.run(isClear && !isLastTry ? remembered : await driver.read());
    } catch (error) {
      if (!(error instanceof ScreenChanged)) throw error;
    }
  }
  return { held: 'the message box is in use at the desk' };
}

class Submission<Screen> {
  readonly #driver: Driver<Screen>;
  readonly #dialect: BoxDialect<Screen>;
  readonly #delivery: Delivery;
  readonly #unseen: string;
  /** How far it got, in this try or the one before. */
  #stage: 'begun' | 'stashed' | 'pasted' | 'entered' = 'begun';

  constructor(driver: Driver<Screen>, dialect: BoxDialect<Screen>, delivery: Delivery) {
    this.#driver = driver;
    this.#dialect = dialect;
    this.#delivery = delivery;
    this.#unseen = `The text did not show in ${dialect.label}’s message box, so it was not submitted.`;
  }

  boxIn(screen: Screen): Box | undefined {
    const box = this.#dialect.boxIn(screen);
    return 'held' in box || this.#dialect.coverOf?.(screen) ? undefined : box;
  }

  async run(first: Screen): Promise<Held | Submitted> {
    const [dialect, { text, onTyping, leftOver, mayDisturb }] = [this.#dialect, this.#delivery];
    if (this.#stage === 'entered') return { shown: '', isTaken: false };
    const found = dialect.coverOf ? await uncover(this.#driver, dialect.coverOf, first, mayDisturb) : { screen: first };
    if ('held' in found) return found;
    const { screen } = found;
    const box = dialect.boxIn(screen);
    if ('held' in box) return box;
    if (box.isBusy) return { held: '' };
    const isThere = this.#isOurs(box);
    // Someone at the desk has submitted it, or cleared it away. The record will tell.
    if (!isThere && this.#stage === 'pasted' && !box.text) return { shown: '', isTaken: false };
    if (!isThere && leftOver === 'only') return { held: '' };
    if (!isThere && box.text && !(await dialect.stash?.(screen))) return { held: 'a draft at the desk is in the way' };
    if (!isThere && box.text) this.#stage = 'stashed';
    if (!isThere && dialect.prepare && !(await dialect.prepare(screen, text))) return { held: '' };
    onTyping();
    const command = dialect.commands && commandIn(text);
    if (command && (!isThere || !command.rest)) await this.#typeCommand(command, isThere);
    else if (!isThere) {
      const after = await this.#paste(dialect.pieces(text), '');
      if (this.#driver.isEntered) return this.#outcome(after, text);
    }
    return this.#enter();
  }

  #isOurs(box: Box): boolean {
    const shown = drawn(box.text);
    if (!this.#holds(box)) return false;
    if (shown === drawn(this.#asShown(this.#delivery.text))) return true;
    const { text, leftOver } = this.#delivery;
    if (!box.isLabel) return (this.#stage === 'pasted' || leftOver !== undefined) && shown.length >= telltaleLength;
    // A label could as well stand for a paste at the desk, so it counts only right after ours, and for a text that folds.
    return this.#stage === 'pasted' || (leftOver === 'only' && (text.length > telltaleLength || text.includes('\n')));
  }

  #holds(box: Box | undefined, text = this.#delivery.text): box is Box {
    return !!box && (box.isLabel === true || echoes(box.text, this.#asShown(text)));
  }

  #asShown(text: string): string {
    return this.#dialect.asShown?.(text) ?? text;
  }

  /** Adds the pieces to what is `typed`. */
  async #paste(pieces: string[], typed: string): Promise<Screen | undefined> {
    let after: Screen | undefined;
    for (const [index, paste] of pieces.entries()) {
      const before = typed + pieces.slice(0, index).join('');
      const isReady = (box: Box | undefined): boolean =>
        !box?.isBusy && (before ? this.#holds(box, before) : box?.text === '');
      after = await this.#driver.attempt({
        paste,
        // A draft that comes back from the stash would pass for this text.
        echo: this.#stage === 'begun' && pieces.length === 1 ? this.#echoOf(paste) : undefined,
        when: (screen) => isReady(this.boxIn(screen)),
        until: (screen) =>
          this.#driver.isEntered ? !this.#holds(this.boxIn(screen)) : this.#holds(this.boxIn(screen), before + paste),
        patienceMs: this.#dialect.patienceMs,
      });
      this.#stage = this.#driver.isEntered ? 'entered' : 'pasted';
      if (after !== undefined || this.#driver.isEntered) continue;
      throw this.boxIn(await this.#driver.read()) ? new Refusal(this.#unseen) : new ScreenChanged();
    }
    return after;
  }

  /** Only for plain words: a path or a command changes in the box, or opens a list. */
  #echoOf(text: string): { rowStart: string; key: Key } | undefined {
    const { rowStart, submitKey } = this.#dialect;
    const [words] = /^[\p{L}\p{N}]{1,16}/u.exec(text) ?? [];
    const isPlain = words && text.length < 200 && !/[\n/\\]|\.\w+ *$/.test(text);
    return rowStart && isPlain ? { rowStart: rowStart + words, key: submitKey?.(text) ?? 'Enter' } : undefined;
  }

  /** Enter runs the nearest match, so `/cle` would clear the conversation. */
  async #typeCommand({ name, rest }: { name: string; rest: string }, isThere: boolean): Promise<void> {
    const driver = this.#driver;
    const { label, commands, pieces, patienceMs } = this.#dialect;
    if (!isThere) {
      // Some agents load their commands well after they have drawn the box. Until then, each would seem unknown.
      await this.#paste(['/'], '');
      await driver.watchFor((screen) => this.boxIn(screen)?.completion, patienceMs);
      if (name) await this.#paste([name], '/');
    }
    const names = [name, commands?.aliases?.[name] ?? name];
    const isKnown = (screen: Screen): boolean | undefined =>
      this.boxIn(screen)?.completion?.some((each) => names.includes(each));
    if (await driver.watchFor(isKnown, 2000)) return void (rest && (await this.#paste(pieces(rest), `/${name}`)));
    const nearest = this.boxIn(await driver.read())?.completion?.[0];
    for (const key of commands?.erase(`/${name}`) ?? []) {
      await driver.attempt({
        key,
        when: (screen) => this.boxIn(screen)?.text.startsWith('/'),
        until: (screen, before) => this.boxIn(screen)?.text !== this.boxIn(before)?.text,
      });
    }
    throw new UnknownCommand(label, name, nearest);
  }

  async #enter(): Promise<Submitted> {
    const { submitKey, restMs, dropsEnter, patienceMs } = this.#dialect;
    let shown = '';
    const when = (screen: Screen): boolean => {
      const box = this.boxIn(screen);
      shown = box?.text ?? shown;
      return this.#holds(box) && !box.isBusy;
    };
    const shapeIn = (screen: Screen): string | undefined => this.boxIn(screen)?.shape ?? this.boxIn(screen)?.text;
    const until = (screen: Screen, before: Screen): boolean => shapeIn(screen) !== shapeIn(before);
    let after: Screen | undefined;
    for (let tries = dropsEnter ? 3 : 1; tries > 0; tries--) {
      after = await this.#driver.attempt({ key: submitKey?.(this.#delivery.text) ?? 'Enter', when, until, restMs });
      this.#stage = 'entered';
      // Input keeps its order, so a new line under the text proves that the Enter is spent.
      if (dropsEnter) after ??= await this.#probe(when, until, patienceMs);
      if (after === undefined || !this.#holds(this.boxIn(after))) break;
    }
    return this.#outcome(after, shown);
  }

  /** The Enter may take effect at last just before this, which must not count as a change at the desk. */
  #probe(
    when: (screen: Screen) => boolean,
    until: (screen: Screen, before: Screen) => boolean,
    patienceMs: number | undefined,
  ): Promise<Screen | undefined> {
    return this.#driver.attempt({ paste: '\n', when, until, patienceMs }).catch((error) => {
      if (error instanceof ScreenChanged) return this.#driver.read();
      throw error;
    });
  }

  #outcome(after: Screen | undefined, shown: string): Submitted {
    const box = after === undefined ? undefined : this.boxIn(after);
    if (after === undefined && this.#dialect.hasNoBox) return { shown, isTaken: false };
    if (
      after === undefined ||
      (this.#dialect.dropsEnter && this.#holds(box)) ||
      (box?.text && box.text === shown && !box.isLabel)
    )
      throw new Refusal(`${this.#dialect.label} did not take the Enter. The text is still in its message box.`);
    // What a command does is often to put a dialog in the box's place.
    return { shown, isTaken: box !== undefined || isCommand(this.#delivery.text) };
  }
}
