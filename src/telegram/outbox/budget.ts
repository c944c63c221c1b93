import type { ItemOf } from '../../store/kind.js';
import { spendingKind } from '../../store/kinds/telegram.js';
import { Records } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Priority } from './job.js';

interface Limit {
  /** A call may go while fewer than this many count against the limit. What is above a share is kept for the more urgent. */
  shares: Record<Priority, number>;
  /** Progress is spread evenly, or it would race for a while and then freeze. */
  progressEveryMs: number;
  /** When a call that is made now will stop counting, given when the one before it will. */
  expiry(now: number, previous: number): number;
}

/** 20 calls in any minute. */
const groupLimit: Limit = {
  shares: { prompt: 20, answer: 16, reply: 16, progress: 10 },
  progressEveryMs: 6000,
  expiry: (now) => now + 60_500,
};

/** A short burst, then one call a second. */
const privateLimit: Limit = {
  shares: { prompt: 12, answer: 10, reply: 10, progress: 6 },
  progressEveryMs: 2000,
  expiry: (now, previous) => Math.max(now, previous) + 1010,
};

const longestExpiryMs = 61_000;
/** Telegram punishes a chat that is edited without a break, and does not say for how long it remembers. */
const waryMs = 10 * 60_000;
const maxSlowdown = 16;

type Spending = ItemOf<typeof spendingKind>;

/** When a chat may be written to. It is stored, because Telegram's count does not restart with the bridge. */
export class Budget {
  readonly #records: Records<Spending>;
  readonly #id: string;
  readonly #limit: Limit;
  #unsaved: Spending | undefined;
  #progressAt = Number.NEGATIVE_INFINITY;

  constructor(store: Store, chatId: number) {
    this.#records = new Records(store, spendingKind);
    this.#id = String(chatId);
    this.#limit = chatId < 0 ? groupLimit : privateLimit;
  }

  /** Milliseconds until a call that Telegram does not count may go. */
  pause(priority?: Priority): number {
    const { blockedAt, blockedUntil, promptsBlockedUntil = 0 } = this.#spending();
    const until = priority === 'prompt' ? promptsBlockedUntil : blockedUntil;
    return Date.now() < blockedAt ? 0 : Math.max(0, until - Date.now());
  }

  /** Milliseconds until a call of this priority may go. */
  wait(priority: Priority, isEdit: boolean): number {
    const { shares, progressEveryMs } = this.#limit;
    const untilFree = (this.#spending().expiries.at(-shares[priority]) ?? 0) - Date.now();
    const untilDue =
      priority === 'progress' && isEdit ? this.#progressAt + progressEveryMs * this.#slowdown() - performance.now() : 0;
    return Math.max(this.pause(priority), untilFree, untilDue);
  }

  spend(priority: Priority): void {
    const spending = this.#spending();
    const expiry = this.#limit.expiry(Date.now(), spending.expiries.at(-1) ?? 0);
    if (priority === 'progress') this.#progressAt = performance.now();
    this.#set({ ...spending, expiries: [...spending.expiries, expiry].slice(-this.#limit.shares.prompt) });
  }

  block(ms: number, priority: Priority): void {
    this.#set({
      ...this.#spending(),
      blockedAt: Date.now(),
      blockedUntil: Date.now() + Math.max(ms, this.pause()),
      promptsBlockedUntil: Date.now() + Math.max(priority === 'prompt' ? ms : 0, this.pause('prompt')),
      // Calls that were under way together meet the same limit.
      slowdown: this.pause() > 0 ? this.#slowdown() : Math.min(maxSlowdown, Math.max(3, this.#slowdown() * 2)),
    });
  }

  save(): void {
    if (this.#unsaved) this.#records.put(this.#unsaved);
    this.#unsaved = undefined;
  }

  #slowdown(): number {
    const { blockedAt, blockedUntil, slowdown = 1 } = this.#spending();
    return Date.now() >= blockedAt && Date.now() < blockedUntil + waryMs ? slowdown : 1;
  }

  /** Stored a moment later, so that the call does not wait for the disk. A crash in between risks one 429 at most. */
  #set(spending: Spending): void {
    if (!this.#unsaved) setTimeout(() => this.save(), 20);
    this.#unsaved = spending;
  }

  #spending(): Spending {
    const spending = this.#unsaved ??
      this.#records.get(this.#id) ?? { id: this.#id, expiries: [], blockedAt: 0, blockedUntil: 0 };
    // After the clock was set back, calls would seem to count for hours.
    return { ...spending, expiries: spending.expiries.filter((at) => at <= Date.now() + longestExpiryMs) };
  }
}
