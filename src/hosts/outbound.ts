import type { InferOutput } from 'valibot';
import { defused, endedFirst, InboxItems, outboundScope } from '../sessions/inbox-items.js';
import type { submission } from '../store/kinds/values.js';
import { newId } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';
import { type Host, Unreachable } from './host.js';
import type { Hosts } from './hosts.js';
import { hasStatus, type InboxItem, type InboxStatus, type Session } from './session.js';

/** Longer than a paste or an album takes to arrive. */
const longOpenMs = 120_000;

export interface Submission extends InferOutput<typeof submission> {
  /** It is the first message for an agent that is being launched beside the main one. */
  paneId?: string | undefined;
  /** Wait a while for more of it. */
  open?: Opening | undefined;
}

export interface Opening {
  group: string;
  forMs: number;
}

/**
 * The hub's side of every inbox. A text stays here while more of it may come, or while its machine is unreachable.
 * Then it is handed over, and let go of once that machine's own inbox is seen to hold it.
 */
export class Outbound {
  readonly #store: Store;
  readonly #hosts: Hosts;
  readonly #items: InboxItems;
  readonly #log: Log;

  constructor(store: Store, hosts: Hosts, log: Log) {
    this.#store = store;
    this.#hosts = hosts;
    this.#log = log;
    this.#items = new InboxItems(
      store,
      {
        announce: (sessionId, event) => {
          const session = this.#session(sessionId);
          if (session) hosts.audience.session(session, event);
        },
      },
      outboundScope,
    );
    hosts.visitEach(({ inbox }) => inbox.watch((id, item) => item && this.#items.delete(id)));
    hosts.onSession(({ id }, { type }) => {
      if (type !== 'agent-exited' && type !== 'closed') return;
      for (const item of this.#items.waiting(id)) if (item.runId || type === 'closed') this.#fail(item.id, endedFirst);
    });
    hosts.onHost((host, { type }) => {
      const own = this.#items.all().filter(({ id }) => hosts.owning(id) === host);
      if (type === 'removed') for (const { id } of own) this.#items.fail(id, `${host.name} was removed.`, false);
      // All that it had to tell has been heard, so what it did not mention has not arrived.
      if (type === 'reachable')
        for (const item of own) this.#items.holdIfStale(this.#items.put({ ...item, handedOver: undefined }));
      if (type === 'reachable' || type === 'unreachable') this.#wakeAll();
    });
  }

  submit({ sessionId, text, open, paneId, messageId, sentAt, typedByUser, reviewed }: Submission): string {
    const session = this.#session(sessionId);
    const item: InboxItem = {
      ...{ sessionId, messageId, sentAt, typedByUser, reviewed },
      id: (this.#hosts.owning(sessionId)?.key ?? '') + newId(),
      runId: paneId ? undefined : session?.runId,
      text: defused(text, typedByUser),
      status: { name: 'queued' },
      awaitsPane: paneId ?? (session?.launch?.pending ? session.paneId : undefined),
      changedAt: Date.now(),
      openUntil: open && Date.now() + open.forMs,
      group: open?.group,
    };
    this.#store.transaction(() => {
      this.#items.add(item);
      this.#items.holdIfStale(item);
      this.#wake(sessionId, open?.forMs);
    });
    return item.id;
  }

  /** Adds to the group's message, if that is still open for more. */
  extend(sessionId: string, text: string, { group, forMs }: Opening, messageId?: number): boolean {
    const item = this.#items.all().findLast((each) => each.sessionId === sessionId && each.group === group);
    if (!item?.openUntil || item.openUntil <= Date.now()) return false;
    const parts = messageId === undefined ? item.parts : [...(item.parts ?? []), messageId];
    this.#items.update(item.id, { text: item.text + text, parts, openUntil: Date.now() + forMs });
    this.#wake(sessionId, forMs);
    return true;
  }

  /** Nothing once it has entered the conversation. */
  statusOf(id: string): InboxStatus | undefined {
    return (this.#items.get(id) ?? this.#hosts.owning(id)?.inbox.get(id))?.status;
  }

  /** The messages that wait, also for a tap. One that was typed before may lie in the agent's box as it was. */
  unsent(sessionId: string, { alsoTyped = false } = {}): InboxItem[] {
    return this.#of(sessionId)
      .filter(({ typed }) => alsoTyped || !typed)
      .filter((item) => isRetryable(item) || hasStatus(item, 'queued', 'held', 'stale', 'maybe-input'));
  }

  /** What was written for a launch in this session, has reached no agent, and was not overtaken by a turn. */
  leftByLaunch({ id, relayedUntil = 0 }: Session): InboxItem[] {
    return this.#of(id)
      .filter(({ awaitsPane, typed, changedAt }) => awaitsPane && !typed && changedAt > relayedUntil)
      .filter((item) => isRetryable(item) || hasStatus(item, 'queued'));
  }

  /** Whether some text has yet to enter the session's conversation. */
  isBusy(sessionId: string): boolean {
    return this.#of(sessionId).some(
      (item) => hasStatus(item, 'queued', 'held', 'typing') || (hasStatus(item, 'delivered') && item.queued),
    );
  }

  /** This and those below resolve with false when it is too late. */
  async cancel(itemId: string): Promise<boolean> {
    const item = this.#stillHere(itemId);
    if (!item) return (await this.#hosts.owning(itemId)?.call('cancel', { itemId })) ?? false;
    this.#items.cancel(itemId);
    this.#wake(item.sessionId);
    return true;
  }

  /** Changes the text of a message that waits. */
  async revise(itemId: string, text: string): Promise<boolean> {
    if (this.#stillHere(itemId)) return this.#items.revise(itemId, text);
    return (await this.#hosts.owning(itemId)?.call('revise', { itemId, text })) ?? false;
  }

  /** Sends a failed or stale message to the agent that is there now, or to that of another session on its machine. */
  async resend(itemId: string, sessionId?: string): Promise<boolean> {
    const item = this.#stillHere(itemId);
    if (!item) return (await this.#hosts.owning(itemId)?.call('resend', { itemId, sessionId })) ?? false;
    const session = this.#session(sessionId ?? item.sessionId);
    if (!session || !this.#items.requeue(itemId, session)) return false;
    this.#wake(session.id);
    return true;
  }

  /** Leaves whatever the desk has open over the main conversation. */
  async insist(itemId: string): Promise<boolean> {
    return (await this.#hosts.owning(itemId)?.call('insist', { itemId })) ?? false;
  }

  /** Types a message into the command that is running, instead of running it. */
  async feed(itemId: string): Promise<boolean> {
    return (await this.#hosts.owning(itemId)?.call('feed', { itemId })) ?? false;
  }

  /** After a restart. */
  holdStale(): void {
    for (const item of this.#items.all()) if (!item.handedOver) this.#items.holdIfStale(item);
  }

  sweep(): void {
    this.#items.prune();
    this.#wakeAll();
  }

  #wakeAll(): void {
    for (const sessionId of new Set(this.#items.all().map((item) => item.sessionId))) this.#wake(sessionId);
  }

  #wake(sessionId: string, afterMs = 0): void {
    const host = this.#hosts.owning(sessionId) ?? this.#hosts.local;
    const later = (): void => {
      try {
        this.#handOver(sessionId, host);
      } catch (error) {
        this.#log.error('Could not hand a message over', error);
      }
    };
    if (afterMs > 0) setTimeout(later, afterMs + 5).unref();
    // Another machine must not hear of what this transaction may yet undo.
    else if (host.isLocal) this.#handOver(sessionId, host);
    else queueMicrotask(later);
  }

  #handOver(sessionId: string, host: Host): void {
    let openMs = 0;
    for (const item of this.#items.waiting(sessionId)) {
      const ownMs = (item.openUntil ?? 0) - Date.now();
      const hold = (reason: string): void => this.#items.setStatus(item.id, { name: 'held', reason });
      if (!host.isReachable && ownMs <= 0) {
        hold(`${host.name} is unreachable`);
        if (!item.handedOver) this.#items.holdIfStale(item);
      } else if (openMs > longOpenMs) hold('an earlier message waits');
      else if (openMs <= 0 && ownMs <= 0 && !item.handedOver) this.#send(item, host);
      openMs = Math.max(openMs, ownMs);
    }
  }

  #send(item: InboxItem, host: Host): void {
    const sending = this.#store.transaction(() => {
      this.#items.update(item.id, { handedOver: true });
      return host.call('submit', { item });
    });
    sending
      .then(
        () => this.#items.delete(item.id),
        (error) => error instanceof Unreachable || this.#fail(item.id, messageOf(error)),
      )
      .catch((error) => this.#log.error('Could not hand a message over', error));
  }

  #fail(id: string, reason: string): void {
    this.#items.setStatus(id, { name: 'failed', reason, retryable: true }, { handedOver: undefined });
  }

  /** Unless its machine may have it. */
  #stillHere(id: string): InboxItem | undefined {
    const item = this.#items.get(id);
    return item?.handedOver ? undefined : item;
  }

  #of(sessionId: string): InboxItem[] {
    const there = this.#hosts.owning(sessionId)?.inbox.all() ?? [];
    return [...there, ...this.#items.all()].filter((item) => item.sessionId === sessionId);
  }

  #session(id: string): Session | undefined {
    return this.#hosts.owning(id)?.sessions.get(id);
  }
}

function isRetryable({ status }: InboxItem): boolean {
  return status.name === 'failed' && status.retryable;
}
