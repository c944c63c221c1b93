import { acceptedKind } from '../store/kinds/sessions.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';
import { Deliveries } from './deliveries.js';
import type { SessionDirectory } from './directory.js';
import { endedFirst, InboxItems, isPending, receiptMs } from './inbox-items.js';
import type { Run, Runs } from './runs.js';
import type { InboxItem } from './session.js';
import { hasStatus } from './session.js';

const rememberedIds = 500;

/** The one way for text to reach an agent: stored, checked, typed once, and confirmed by the agent's receipt. */
export class Inbox {
  readonly #items: InboxItems;
  readonly #accepted: Records<{ id: string }>;
  readonly #sessions: SessionDirectory;
  readonly #runs: Runs;
  readonly #deliveries: Deliveries;

  constructor(store: Store, sessions: SessionDirectory, runs: Runs, log: Log) {
    this.#items = new InboxItems(store, sessions);
    this.#accepted = new Records(store, acceptedKind);
    this.#sessions = sessions;
    this.#runs = runs;
    this.#deliveries = new Deliveries(this.#items, store, sessions, runs, log);
  }

  /** Takes a message from the hub, once however often it comes. */
  accept(item: InboxItem): void {
    if (this.#accepted.get(item.id)) return;
    this.#accepted.put({ id: item.id });
    for (const { id } of this.#accepted.all().slice(0, -rememberedIds)) this.#accepted.delete(id);
    this.#items.add({
      ...item,
      status: { name: 'queued' },
      changedAt: Date.now(),
      openUntil: undefined,
      handedOver: undefined,
    });
    this.wake(item.sessionId);
  }

  revise(id: string, text: string): boolean {
    return this.#items.revise(id, text);
  }

  /** False when it is too late. */
  cancel(id: string): boolean {
    const { sessionId = '' } = this.#items.get(id) ?? {};
    const isCancelled = this.#items.cancel(id);
    this.wake(sessionId);
    return isCancelled;
  }

  /** Sends a failed or stale message to the agent that is there now, in its own session unless another is given. */
  resend(id: string, sessionId = this.#items.get(id)?.sessionId): boolean {
    const session = this.#sessions.get(sessionId ?? '');
    if (!session || !this.#items.requeue(id, session)) return false;
    this.wake(session.id);
    return true;
  }

  /** Leaves whatever the desk has open over the main conversation. False when the message no longer waits. */
  insist(id: string): boolean {
    const item = this.#items.get(id);
    const first = item?.status.name === 'held' && this.#items.waiting(item.sessionId)[0];
    if (first) this.#items.update(first.id, { mayDisturb: true });
    if (first) this.wake(first.sessionId);
    return !!first;
  }

  /** Types a message into the command that is running, instead of running it. False when it is too late. */
  async feed(id: string): Promise<boolean> {
    const item = this.#items.get(id);
    const link = this.#runs.link(item?.runId);
    if (item?.status.name !== 'maybe-input' || !link?.feed) return false;
    // So that a second tap finds nothing to type.
    this.#items.update(id, { status: { name: 'unconfirmed' } });
    try {
      await link.feed(item.text);
    } catch (error) {
      this.#items.fail(id, messageOf(error), false);
      return true;
    }
    this.#items.setStatus(id, { name: 'delivered' });
    this.#items.delete(id);
    return true;
  }

  /** Has the session's queue worked, once the current transaction is over. */
  wake(sessionId: string): void {
    this.#deliveries.wake(sessionId);
  }

  /** Takes note that the agent has this text. Returns whether it came from here. */
  acknowledge(run: Run, text: string, stage: 'queued' | 'taken' | 'recorded'): boolean {
    const final = stage === 'recorded';
    const candidates = this.#items
      .all()
      .filter((item) => item.typed && item.runId === run.id && sameText(item.text, text));
    const undelivered = candidates.find(({ status }) => status.name !== 'delivered');
    const item = final ? (candidates.find(({ status }) => status.name !== 'failed') ?? undelivered) : undelivered;
    if (!item) return false;
    this.#items.setStatus(item.id, { name: 'delivered' }, { queued: stage === 'queued' });
    if (final) this.#items.delete(item.id);
    this.wake(item.sessionId);
    return true;
  }

  runEnded(run: Run): void {
    for (const item of this.#items.all().filter(({ runId }) => runId === run.id)) {
      if (item.status.name === 'delivered' && !item.queued) this.#items.delete(item.id);
      else if (hasStatus(item, 'queued', 'held', 'typing', 'delivered')) this.#items.fail(item.id, endedFirst);
    }
  }

  /** After a restart. */
  holdStale(): void {
    for (const item of this.#items.all()) this.#items.holdIfStale(item);
  }

  sweep(): void {
    this.#items.prune();
    for (const { id, sessionId, status, changedAt, queued } of this.#items.all()) {
      const session = this.#sessions.get(sessionId);
      const restedMs = session?.state === 'idle' ? Date.now() - Math.max(session.since, changedAt) : 0;
      if (isPending(status)) this.wake(sessionId);
      // An agent at rest has no queue. It took the message, and has recorded it in other words or not at all.
      else if (queued && restedMs > receiptMs) this.#items.update(id, { queued: false });
    }
  }
}

/** Agents trim, re-indent and drop invisible characters. */
function sameText(a: string, b: string): boolean {
  const [first, second] = [a, b].map((text) =>
    text.normalize().replace(/[\s\p{C}\p{Default_Ignorable_Code_Point}]/gu, ''),
  );
  return first === second;
}
