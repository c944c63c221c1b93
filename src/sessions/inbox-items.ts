import { inboxItemKind } from '../store/kinds/sessions.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { SessionDirectory } from './directory.js';
import type { InboxItem, InboxStatus } from './session.js';
import { hasStatus, type Session } from './session.js';

/** A message that is older than this is not delivered without asking. */
export const staleMs = 10 * 60_000;
export const receiptMs = 15_000;

/** The scope of the messages that are still on the hub. */
export const outboundScope = 'outbound';
export const endedFirst = 'The agent ended before it took the message.';
const keepMs = 7 * 24 * 3_600_000;
const maxWaiting = 50;

type Announcer = Pick<SessionDirectory, 'announce'>;

/** The stored messages. Each change of status is announced in its transaction. */
export class InboxItems extends Records<InboxItem> {
  readonly #store: Store;
  readonly #sessions: Announcer;

  constructor(store: Store, sessions: Announcer, scope?: string) {
    super(store, inboxItemKind, scope);
    this.#store = store;
    this.#sessions = sessions;
  }

  /** Fails it at once when too many wait. */
  add(item: InboxItem): void {
    this.put(item);
    if (this.waiting(item.sessionId).length > maxWaiting)
      this.fail(item.id, `${maxWaiting} messages are already waiting.`);
  }

  /** False when it is too late. */
  cancel(id: string): boolean {
    const item = this.get(id);
    if (!item || hasStatus(item, 'typing', 'delivered')) return false;
    this.#store.transaction(() => {
      this.setStatus(id, { name: 'cancelled' });
      this.delete(id);
    });
    return true;
  }

  /** Changes the text of a message that waits. False when it is too late. */
  revise(id: string, text: string): boolean {
    const item = this.get(id);
    return !!item && !item.typed && !!this.update(id, { text: defused(text, item.typedByUser) });
  }

  /** Queues a failed or stale message again, or one that another session left, for the agent that this one has now. */
  requeue(id: string, { id: sessionId, runId, paneId }: Session): boolean {
    const item = this.get(id);
    const moves = item?.sessionId !== sessionId;
    if (!item || !(hasStatus(item, 'failed', 'stale', 'maybe-input') || (moves && hasStatus(item, 'queued'))))
      return false;
    const isNoInput = item.isNoInput || hasStatus(item, 'maybe-input') || undefined;
    this.#store.transaction(() => {
      this.update(id, {
        sessionId,
        runId,
        awaitsPane: moves ? paneId : item.awaitsPane,
        sentAt: Date.now(),
        isNoInput,
      });
      this.setStatus(id, { name: 'queued' });
    });
    return true;
  }

  /** After an outage. A message that was seen to be held all along needs no second tap, but one that sat it out does. */
  holdIfStale(item: InboxItem): void {
    if (hasStatus(item, 'queued', 'held') && Date.now() - item.sentAt > staleMs)
      this.setStatus(item.id, { name: 'stale' });
  }

  prune(): void {
    for (const item of this.all())
      if (Date.now() - item.changedAt > keepMs && !hasStatus(item, 'held')) this.delete(item.id);
  }

  /** One that has no receipt yet goes first, since it may be in the way. */
  next(sessionId: string): InboxItem | undefined {
    const pending = this.all().filter((item) => item.sessionId === sessionId && isPending(item.status));
    return pending.find(({ status }) => status.name === 'typing') ?? pending[0];
  }

  waiting(sessionId: string): InboxItem[] {
    return this.all().filter((item) => item.sessionId === sessionId && hasStatus(item, 'queued', 'held'));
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

/** Only what an allowed user typed may act as a command. */
export function defused(text: string, typedByUser: boolean): string {
  return !typedByUser && /^[\s\p{C}]*[/!]/u.test(text) ? `Message: ${text}` : text;
}
