const firstWaitMs = 3000;
const longestWaitMs = 5 * 60_000;

/**
 * Holds a window's new name back until it has lasted. Each edit of a topic spends Telegram's budget and leaves a line
 * in the chat, and some plugins rename all the time. So the wait doubles with each edit that soon follows another.
 */
export class Renames {
  readonly #windows = new Map<string, { waitMs: number; dueAt: number; isOwed: boolean }>();

  note(sessionId: string, now = performance.now()): void {
    const last = this.#windows.get(sessionId);
    const isRestless = last && now - last.dueAt < Math.max(60_000, last.waitMs * 2);
    const waitMs = isRestless ? Math.min(longestWaitMs, last.waitMs * (last.isOwed ? 1 : 2)) : firstWaitMs;
    this.#windows.set(sessionId, { waitMs, dueAt: now + waitMs, isOwed: true });
  }

  /** The sessions whose name has lasted, each once. */
  settled(now = performance.now()): string[] {
    const due = [...this.#windows].filter(([, { isOwed, dueAt }]) => isOwed && dueAt <= now);
    for (const [, window] of due) window.isOwed = false;
    return due.map(([sessionId]) => sessionId);
  }

  forget(sessionId: string): void {
    this.#windows.delete(sessionId);
  }
}
