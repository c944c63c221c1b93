import { setTimeout as sleep } from 'node:timers/promises';
import type { LimitFunction } from 'p-limit';
import { stripEscapes } from '../system/escapes.js';
import type { Log } from '../system/log.js';
import type { Echo, Guard, Key, Pane, Sight } from '../tmux/pane.js';
import { Refusal, ScreenChanged } from './refusal.js';
import { Wakeups } from './wakeups.js';

const patienceMs = 5000;
/** A sight this young is as good as a new one, which takes longer to get. */
const freshMs = 3;
/** An agent draws faster when nobody looks. */
const afterActingMs = 10;
const afterSubmittingMs = 50;
const validSeconds = 3;

export interface DriverOptions<Screen> {
  /** The dialect's reading of the rows, which have their colour codes. */
  read(styledRows: string[]): Screen;
  /** Whether keys for the pane reach the intended process at this moment. */
  isInFront(): Promise<boolean>;
  /** Run when a watched file changes, a time is up, or after acting. */
  onWake?(): Promise<void>;
  log: Log;
}

/** The only way to act on a pane. */
export type Step<Screen> = ({ key: Key } | { paste: string; echo?: Echo | undefined }) & {
  /** Must hold just before, or nothing is typed. */
  when(screen: Screen): unknown;
  /** The outcome. `later` is for one that the screen does not tell, such as an exit code, and the caller waits for. */
  until: 'later' | ((screen: Screen, before: Screen) => unknown);
  /** How long `when` may take to come true. By default it must be true at once. */
  waitMs?: number | undefined;
  /** How long `when` must have held, for a program that draws before it listens. */
  restMs?: number | undefined;
  /** How long `until` may take. */
  patienceMs?: number | undefined;
  /** Who may get it instead of the intended process: the program in front at the check, that of the last step, or any. */
  reader?: 'same' | 'last' | 'any';
};

/** Reads one pane in an agent's dialect, and takes steps in it. */
export class Driver<Screen> {
  readonly wakeups: Wakeups;
  /** Whether the last paste was followed by the key of its echo. */
  isEntered = false;
  readonly #pane: Pane;
  readonly #lock: LimitFunction;
  readonly #options: DriverOptions<Screen>;
  /** Forgotten with each key. */
  #last: { sight: Sight; at: number } | undefined;
  #lastReader: string | undefined;
  #hasLock = false;
  #closed = false;

  constructor(pane: Pane, lock: LimitFunction, options: DriverOptions<Screen>) {
    this.#pane = pane;
    this.#lock = lock;
    this.#options = options;
    this.wakeups = new Wakeups(async () => options.onWake?.(), options.log);
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Has the pane to itself for the work, and looks closely afterwards. */
  act<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#exclusively(work).finally(() => {
      this.wakeups.beAlert();
      this.wakeups.after(afterActingMs);
    });
  }

  /** Nobody judges the screen while keys are being pressed. Whoever waits for the pane already will look anyway. */
  async look(work: () => Promise<void>): Promise<void> {
    if (!this.#closed && this.#lock.pendingCount === 0) await this.#exclusively(async () => this.#closed || work());
  }

  async read(): Promise<Screen> {
    return this.#options.read((await this.#see()).rows);
  }

  /** The last screen, if the pane was at rest. It may be old: a step that relies on it is checked inside tmux. */
  get remembered(): Screen | undefined {
    return this.#last?.sight.isQuiet ? this.#options.read(this.#last.sight.rows) : undefined;
  }

  /** Resolves with nothing when it does not show in time. */
  async watchFor<Found>(
    find: (screen: Screen) => Found | false | undefined,
    ms = patienceMs,
  ): Promise<Found | undefined> {
    for (const start = performance.now(); !this.#closed; ) {
      const found = find(await this.read());
      const waited = performance.now() - start;
      if (found) return found;
      if (waited >= ms) break;
      await sleep(Math.min(50, 5 + waited / 4));
    }
    return undefined;
  }

  /** Resolves with the screen that shows the outcome, and refuses with `otherwise` when none does. */
  async step(step: Step<Screen>, otherwise: string): Promise<Screen> {
    const screen = await this.attempt(step);
    if (screen === undefined) throw new Refusal(otherwise);
    return screen;
  }

  /** Resolves with nothing when the outcome does not show. Throws ScreenChanged when `when` does not hold. */
  async attempt(step: Step<Screen>): Promise<Screen | undefined> {
    if (!this.#hasLock) throw new Error('A step was taken without the pane’s lock');
    for (let tries = 0; tries < 4; tries++) {
      const { screen: before, guard } = await this.#check(step);
      if (!(await this.#type(step, guard))) continue;
      const { until } = step;
      if (until === 'later') return before;
      if (!this.#last) await sleep(this.isEntered ? afterSubmittingMs : afterActingMs);
      const found = await this.watchFor((screen) => !!until(screen, before) && { screen }, step.patienceMs);
      return found?.screen;
    }
    throw new ScreenChanged();
  }

  /** No step is taken from now on, not even of work that is under way. */
  close(): void {
    this.#closed = true;
    this.wakeups.close();
  }

  async #check(step: Step<Screen>): Promise<{ screen: Screen; guard: Guard }> {
    const { when, waitMs = 0, restMs = 0, reader } = step;
    if (waitMs + restMs > 0 && !(await this.watchFor(when, waitMs))) throw new ScreenChanged();
    if (restMs > 0) await sleep(restMs);
    if (!reader && !(await this.#options.isInFront()))
      throw new Refusal('The agent is no longer in front in its pane.');
    const old = this.#last?.sight;
    const isRemembered = old?.isQuiet && when(this.#options.read(old.rows));
    const { rows, program, at } = isRemembered ? old : await this.#see();
    const screen = this.#options.read(rows);
    if (!when(screen)) throw new ScreenChanged();
    const ageSeconds = Math.ceil((performance.now() - (this.#last?.at ?? 0)) / 1000);
    const guard = {
      program: reader === 'any' ? undefined : reader === 'last' ? this.#lastReader : program,
      quietSince: isRemembered ? at : undefined,
      deadline: at + ageSeconds + validSeconds,
    };
    return { screen, guard };
  }

  async #type(step: Step<Screen>, guard: Guard): Promise<boolean> {
    if (this.#closed) throw new Refusal('Panegram no longer follows the agent in that way. Try again.');
    // A row that begins so already, such as a placeholder, would pass for the echo.
    const echo = 'echo' in step && step.echo;
    const isAmbiguous = echo && this.#last?.sight.rows.some((row) => stripEscapes(row).startsWith(echo.rowStart));
    this.#lastReader = guard.program;
    this.#last = undefined;
    this.isEntered = false;
    if ('key' in step) return this.#pane.press(step.key, guard);
    const result = await this.#pane.paste(step.paste, guard, isAmbiguous ? undefined : step.echo);
    this.isEntered = result?.isEntered ?? false;
    if (result && !result.isEntered) this.#last = { sight: result.sight, at: performance.now() };
    return result !== undefined;
  }

  async #see(): Promise<Sight> {
    if (!this.#last || performance.now() - this.#last.at > freshMs)
      this.#last = { sight: await this.#pane.look(), at: performance.now() };
    return this.#last.sight;
  }

  #exclusively<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#lock(async () => {
      this.#hasLock = true;
      try {
        return await work();
      } finally {
        this.#hasLock = false;
      }
    });
  }
}
