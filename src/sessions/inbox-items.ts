import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { SessionDirectory } from './directory.js';
import type { InboxItem, InboxStatus } from './session.js';

/** A message that is older than this is not delivered without asking. */
export const staleMs = 10 * 60_000;
export const receiptMs = 15_000;

/** The stored messages. Each change of status is announced in its transaction. */
export class InboxItems extends Records<InboxItem> {
  readonly #store: Store;
  readonly #sessions: SessionDirectory;

  constructor(store: Store, sessions: SessionDirectory) {
    super(store, 'inbox');
    this.#store = store;
    this.#sessions = sessions;
  }

  /** One that has no receipt yet goes first, since it may be in the way. */
  next(sessionId: string): InboxItem | undefined {
    const pending = this.all().filter((item) => item.sessionId === sessionId && isPending(item.status));
    return pending.find(({ status }) => status.name === 'typing') ?? pending[0];
  }

  waiting(sessionId: string): InboxItem[] {
    return this.all().filter((item) => item.sessionId === sessionId && /^(queued|held)$/.test(item.status.name));
  }

  fail(id: string, reason: string, retryable = true): undefined {
    return this.setStatus(id, { name: 'failed', reason, retryable });
  }

  setStatus(id: string, status: InboxStatus, more: Partial<InboxItem> = {}): undefined {
    const before = this.get(id);
    if (!before || JSON.stringify(before.status) === JSON.stringify(status)) return;
    this.#store.transaction(() => {
      const item = this.put({ ...before, ...more, status, changedAt: Date.now() });
      this.#sessions.announce(item.sessionId, { type: 'inbox', item });
    });
  }
}

export function isPending({ name }: InboxStatus): boolean {
  return name === 'queued' || name === 'held' || name === 'typing';
}
