import { newId } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';
import { Deliveries } from './deliveries.js';
import type { SessionDirectory } from './directory.js';
import { InboxItems, isPending, receiptMs, staleMs } from './inbox-items.js';
import type { Run, Runs } from './runs.js';
import type { InboxItem, InboxStatus, Session } from './session.js';

const keepMs = 7 * 24 * 3_600_000;
const maxWaiting = 50;

export interface Submission {
  sessionId: string;
  text: string;
  messageId: number;
  sentAt: number;
  /** Only what an allowed user typed may act as a command. Not a forward, a caption or a transcript. */
  typedByUser: boolean;
  reviewed?: boolean | undefined;
  /** It is the first message for an agent that is being launched beside the main one. */
  paneId?: string | undefined;
  /** Wait a while for more of it. */
  open?: Opening | undefined;
}

export interface Opening {
  group: string;
  forMs: number;
}

/** The one way for text to reach an agent: stored, checked, typed once, and confirmed by the agent's receipt. */
export class Inbox {
  readonly #items: InboxItems;
  readonly #store: Store;
  readonly #sessions: SessionDirectory;
  readonly #runs: Runs;
  readonly #deliveries: Deliveries;

  constructor(store: Store, sessions: SessionDirectory, runs: Runs, log: Log) {
    this.#items = new InboxItems(store, sessions);
    this.#store = store;
    this.#sessions = sessions;
    this.#runs = runs;
    this.#deliveries = new Deliveries(this.#items, store, sessions, runs, log);
  }

  submit({ sessionId, text, messageId, sentAt, typedByUser, reviewed, open, paneId }: Submission): string {
    const session = this.#sessions.get(sessionId);
    const item = this.#items.put({
      id: newId(),
      sessionId,
      runId: session && !paneId ? this.#runs.main(session)?.id : undefined,
      text: defused(text, typedByUser),
      messageId,
      status: { name: 'queued' },
      sentAt,
      typedByUser,
      reviewed,
      awaitsPane: paneId ?? (session?.launch?.pending ? session.paneId : undefined),
      changedAt: Date.now(),
      openUntil: open && Date.now() + open.forMs,
      group: open?.group,
    });
    if (Date.now() - sentAt > staleMs) this.#items.setStatus(item.id, { name: 'stale' });
    if (this.#items.waiting(sessionId).length > maxWaiting)
      this.#items.fail(item.id, `${maxWaiting} messages are already waiting.`);
    this.wake(sessionId, open?.forMs);
    return item.id;
  }

  /** Nothing once it has entered the conversation. */
  statusOf(id: string): InboxStatus | undefined {
    return this.#items.get(id)?.status;
  }

  /** What was written for a launch in this session, has reached no agent, and was not overtaken by a turn. */
  leftByLaunch({ id, relayedUntil = 0 }: Session): InboxItem[] {
    return this.#items
      .all()
      .filter((item) => item.sessionId === id && item.awaitsPane && !item.typed && item.changedAt > relayedUntil)
      .filter(({ status }) => (status.name === 'failed' ? status.retryable : status.name === 'queued'));
  }

  /** Whether some text has yet to enter the session's conversation. */
  isBusy(sessionId: string): boolean {
    return this.#items
      .all()
      .some(
        (item) =>
          item.sessionId === sessionId &&
          (/^(queued|held|typing)$/.test(item.status.name) || (item.status.name === 'delivered' && item.queued)),
      );
  }

  /** Adds to the group's message, if that is still open for more. */
  extend(sessionId: string, text: string, { group, forMs }: Opening, messageId?: number): boolean {
    const item = this.#items
      .all()
      .findLast((each) => each.sessionId === sessionId && each.group === group && !each.typed);
    if (!item?.openUntil || item.openUntil <= Date.now()) return false;
    const parts = messageId === undefined ? item.parts : [...(item.parts ?? []), messageId];
    this.#items.update(item.id, { text: item.text + text, parts, openUntil: Date.now() + forMs });
    this.wake(sessionId, forMs);
    return true;
  }

  /** The messages that wait, also for a tap. One that was typed before may lie in the agent's box as it was. */
  unsent(sessionId: string, { alsoTyped = false } = {}): InboxItem[] {
    return this.#items
      .all()
      .filter((item) => item.sessionId === sessionId && (alsoTyped || !item.typed))
      .filter(({ status }) =>
        status.name === 'failed' ? status.retryable : /^(queued|held|stale|maybe-input)$/.test(status.name),
      );
  }

  /** Changes the text of a message that waits. */
  revise(id: string, text: string): void {
    const item = this.#items.get(id);
    if (item && !item.typed) this.#items.update(id, { text: defused(text, item.typedByUser) });
  }

  /** False when it is too late. */
  cancel(id: string): boolean {
    const item = this.#items.get(id);
    if (!item || /^(typing|delivered)$/.test(item.status.name)) return false;
    this.#store.transaction(() => {
      this.#items.setStatus(id, { name: 'cancelled' });
      this.#items.delete(id);
    });
    this.wake(item.sessionId);
    return true;
  }

  /** Sends a failed or stale message to the agent that is there now. */
  resend(id: string): boolean {
    const item = this.#items.get(id);
    const session = item && this.#sessions.get(item.sessionId);
    if (!session || !/^(failed|stale|maybe-input)$/.test(item.status.name)) return false;
    const isNoInput = item.isNoInput || item.status.name === 'maybe-input' || undefined;
    this.#items.setStatus(
      id,
      { name: 'queued' },
      { runId: this.#runs.main(session)?.id, sentAt: Date.now(), isNoInput },
    );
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
  wake(sessionId: string, afterMs = 0): void {
    this.#deliveries.wake(sessionId, afterMs);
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
      else if (/^(queued|held|typing|delivered)$/.test(item.status.name))
        this.#items.fail(item.id, 'The agent ended before it took the message.');
    }
  }

  /** After a restart. A message that was seen to be held all along needs no second tap, but one that sat out an outage does. */
  holdStale(): void {
    for (const { id, status, sentAt } of this.#items.all()) {
      if (/^(queued|held)$/.test(status.name) && Date.now() - sentAt > staleMs)
        this.#items.setStatus(id, { name: 'stale' });
    }
  }

  sweep(): void {
    for (const { id, sessionId, status, changedAt, queued } of this.#items.all()) {
      const session = this.#sessions.get(sessionId);
      const restedMs = session?.state === 'idle' ? Date.now() - Math.max(session.since, changedAt) : 0;
      if (Date.now() - changedAt > keepMs && status.name !== 'held') this.#items.delete(id);
      else if (isPending(status)) this.wake(sessionId);
      // An agent at rest has no queue. It took the message, and has recorded it in other words or not at all.
      else if (queued && restedMs > receiptMs) this.#items.update(id, { queued: false });
    }
  }
}

function defused(text: string, typedByUser: boolean): string {
  return !typedByUser && /^[\s\p{C}]*[/!]/u.test(text) ? `Message: ${text}` : text;
}

/** Agents trim, re-indent and drop invisible characters. */
function sameText(a: string, b: string): boolean {
  const [first, second] = [a, b].map((text) =>
    text.normalize().replace(/[\s\p{C}\p{Default_Ignorable_Code_Point}]/gu, ''),
  );
  return first === second;
}
