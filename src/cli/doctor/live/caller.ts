import { setTimeout as sleep } from 'node:timers/promises';
import { classify } from '../../../telegram/client.js';

const longestWaitMs = 65_000;
const attempts = 3;

/** Spaces the calls that Telegram counts, and waits when it asks for a pause. */
export class Caller {
  readonly #gapMs: number;
  readonly #onPause: (seconds: number) => void;
  #countedAt = Number.NEGATIVE_INFINITY;
  #pausedUntil = 0;

  constructor(gapMs: number, onPause: (seconds: number) => void) {
    this.#gapMs = gapMs;
    this.#onPause = onPause;
  }

  /** `stopped` ends a wait, but never a call in flight: what that makes must be known, to be removed. */
  async call<Result>(
    request: () => Promise<Result>,
    { counted = false, stopped }: { counted?: boolean; stopped?: AbortSignal } = {},
  ): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      const due = Math.max(this.#pausedUntil, counted ? this.#countedAt + this.#gapMs : 0);
      await sleep(Math.max(0, due - performance.now()), undefined, { signal: stopped });
      if (counted) this.#countedAt = performance.now();
      try {
        return await request();
      } catch (error) {
        const failure = classify(error);
        if (failure.kind !== 'flood' || failure.waitMs > longestWaitMs) throw error;
        this.#pausedUntil = performance.now() + failure.waitMs;
        if (attempt === attempts) throw error;
        this.#onPause(failure.waitMs / 1000);
      }
    }
  }
}
