import { Refusal, UnknownCommand } from '../agents/agent.js';
import { type Log, messageOf } from '../config/log.js';
import { newId, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { Delivery } from '../terminal/submit.js';
import { isCommand } from '../terminal/text.js';
import type { SessionDirectory } from './directory.js';
import type { Run, Runs } from './runs.js';
import type { InboxItem, InboxStatus } from './session.js';

const staleMs = 10 * 60_000;
const receiptMs = 15_000;
/** How long an agent may take to record a message. */
const recordMs = 2000;
const splitLaunchMs = 30_000;
const keepMs = 7 * 24 * 3_600_000;
const maxLength = 100_000;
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
  readonly #items: Records<InboxItem>;
  readonly #store: Store;
  readonly #sessions: SessionDirectory;
  readonly #runs: Runs;
  readonly #log: Log;
  /** The sessions whose queue is being worked, and whether something has changed since it last looked. */
  readonly #working = new Map<string, { again: boolean }>();
  readonly #startedAt = Date.now();

  constructor(store: Store, sessions: SessionDirectory, runs: Runs, log: Log) {
    this.#items = new Records(store, 'inbox');
    this.#store = store;
    this.#sessions = sessions;
    this.#runs = runs;
    this.#log = log;
  }

  submit({ sessionId, text, messageId, sentAt, typedByUser, reviewed, open, paneId }: Submission): string {
    const session = this.#sessions.get(sessionId);
    const item = this.#items.put({
      id: newId(),
      sessionId,
      runId: session && !paneId ? this.#runs.main(session)?.id : undefined,
      text: !typedByUser && /^[\s\p{C}]*[/!]/u.test(text) ? `Message: ${text}` : text,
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
    if (Date.now() - sentAt > staleMs) this.#set(item.id, { name: 'stale' });
    if (this.#waiting(sessionId).length > maxWaiting)
      this.#fail(item.id, `${maxWaiting} messages are already waiting.`);
    this.wake(sessionId, open?.forMs);
    return item.id;
  }

  /** Nothing once it has entered the conversation. */
  statusOf(id: string): InboxStatus | undefined {
    return this.#items.get(id)?.status;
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
  extend(sessionId: string, text: string, { group, forMs }: Opening): boolean {
    const item = this.#items
      .all()
      .findLast((each) => each.sessionId === sessionId && each.group === group && !each.typed);
    if (!item?.openUntil || item.openUntil <= Date.now()) return false;
    this.#items.update(item.id, { text: item.text + text, openUntil: Date.now() + forMs });
    this.wake(sessionId, forMs);
    return true;
  }

  /** False when it is too late. */
  cancel(id: string): boolean {
    const item = this.#items.get(id);
    if (!item || /^(typing|delivered)$/.test(item.status.name)) return false;
    this.#store.transaction(() => {
      this.#set(id, { name: 'cancelled' });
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
    this.#set(id, { name: 'queued' }, { runId: this.#runs.main(session)?.id, sentAt: Date.now(), isNoInput });
    this.wake(session.id);
    return true;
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
      this.#fail(id, messageOf(error), false);
      return true;
    }
    this.#set(id, { name: 'delivered' });
    this.#items.delete(id);
    return true;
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
    this.#set(item.id, { name: 'delivered' }, { queued: stage === 'queued' });
    if (final) this.#items.delete(item.id);
    this.wake(item.sessionId);
    return true;
  }

  runEnded(run: Run): void {
    for (const item of this.#items.all().filter(({ runId }) => runId === run.id)) {
      if (item.status.name === 'delivered' && !item.queued) this.#items.delete(item.id);
      else if (/^(queued|held|typing|delivered)$/.test(item.status.name))
        this.#fail(item.id, 'The agent ended before it took the message.');
    }
  }

  /** After a restart. A message that was seen to be held all along needs no second tap, but one that sat out an outage does. */
  holdStale(): void {
    for (const { id, status, sentAt } of this.#items.all()) {
      if (/^(queued|held)$/.test(status.name) && Date.now() - sentAt > staleMs) this.#set(id, { name: 'stale' });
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

  /** Has the session's queue worked, once the current transaction is over. */
  wake(sessionId: string, afterMs = 0): void {
    const work = (): void => void this.#work(sessionId).catch((error) => this.#log.error('The inbox failed', error));
    if (afterMs > 0) setTimeout(work, afterMs + 5).unref();
    else if (this.#next(sessionId)) queueMicrotask(work);
  }

  async #work(sessionId: string): Promise<void> {
    const working = this.#working.get(sessionId);
    if (working) {
      working.again = true;
      return;
    }
    const flag = { again: true };
    this.#working.set(sessionId, flag);
    try {
      while (flag.again) {
        flag.again = false;
        const item = this.#next(sessionId);
        if (!item || (item.openUntil ?? 0) > Date.now()) continue;
        const held = await (item.status.name === 'typing' ? this.#settle(item) : this.#deliver(item));
        if (held) for (const { id } of this.#waiting(sessionId)) this.#set(id, { name: 'held', reason: held });
        flag.again ||= held === undefined;
      }
    } finally {
      this.#working.delete(sessionId);
    }
  }

  /**
   * For a message that was typed and has no receipt, as after a crash. One that is still in the message box is
   * submitted, and one that the agent provably never got is typed again. Nothing else is ever repeated.
   */
  async #settle(item: InboxItem): Promise<string | undefined> {
    const { id, sessionId, text, changedAt } = item;
    const [run, link] = [this.#runs.get(item.runId ?? ''), this.#runs.link(item.runId)];
    if (!run || !link) return '';
    const waitedMs = Date.now() - Math.max(changedAt, this.#startedAt);
    const wasCutOff = changedAt < this.#startedAt;
    if (wasCutOff) await this.#deliver(item, 'only');
    if (this.#items.get(id)?.changedAt !== changedAt) return undefined;
    if (wasCutOff && waitedMs < recordMs) this.wake(sessionId, recordMs - waitedMs);
    // No record has every command.
    const isMissing = waitedMs >= recordMs && !isCommand(text) && link.wouldHaveReported?.(changedAt);
    if (this.#items.get(id)?.status.name !== 'typing') return undefined;
    if (isMissing && wasCutOff) return this.#set(id, { name: 'queued' });
    return waitedMs > receiptMs && run.state === 'idle' ? this.#set(id, { name: 'unconfirmed' }) : '';
  }

  /** Returns the reason when the message has to wait, which is empty when the user knows it already. */
  async #deliver(
    item: InboxItem,
    leftOver: Delivery['leftOver'] = item.typed ? 'maybe' : undefined,
  ): Promise<string | undefined> {
    const { id, sessionId, text } = item;
    const session = this.#sessions.get(sessionId);
    const runId = item.runId ?? (session && this.#runs.inPane(session, item.awaitsPane ?? '')?.id);
    const isLaunching =
      item.awaitsPane === session?.paneId ? session?.launch?.pending : Date.now() - item.sentAt < splitLaunchMs;
    if (!runId && item.awaitsPane && isLaunching) return '';
    const run = this.#runs.get(runId ?? '');
    const link = this.#runs.link(runId);
    const presence = run?.sessionId === sessionId ? await this.#runs.presence(run) : undefined;
    if (!this.#items.get(id)) return undefined;
    if (text.length > maxLength)
      return this.#fail(id, `It has ${text.length} characters, and the limit is ${maxLength}.`, false);
    if (!link || !presence) return this.#fail(id, 'No agent is running in this window, and nothing was typed.');
    const { isShell = false } = this.#runs.agentOf(run) ?? {};
    if (item.reviewed && !isShell)
      return this.#fail(id, 'It was a command for the shell, and an agent runs there now.', false);
    if (isShell && !item.reviewed) return this.#handOver(item);
    if (!presence.inFront && !isShell) return 'the agent is not in front in its pane';
    let hasBegun = false;
    try {
      // Stored before the first key: after a crash, the message is settled rather than typed again.
      const onTyping = (): void => {
        if (!this.#items.get(id)) throw new Refusal('It was cancelled.');
        this.#set(id, { name: 'typing' }, { typed: true, runId });
        this.#items.update(id, { changedAt: Date.now() });
        hasBegun = true;
      };
      const result = await link.deliver({ text, onTyping, leftOver });
      if (result?.mayBeInput && !item.isNoInput && !leftOver) return this.#set(id, { name: 'maybe-input' });
      // It was not submitted, and may be waiting in the message box.
      if (result && hasBegun && this.#items.get(id)?.status.name === 'typing') this.#set(id, { name: 'queued' });
      return result?.held;
    } catch (error) {
      if (this.#items.get(id)?.status.name === 'delivered') return undefined;
      const owners = error instanceof UnknownCommand ? this.#runs.agentsWith(error.command) : [];
      if (owners.length > 0)
        return this.#fail(id, `That command belongs to ${owners.join(' and ')}. /commands lists this agent’s.`, false);
      if (error instanceof Refusal) return this.#fail(id, error.message, error.retryable);
      this.#log.warn('A delivery failed', error);
      return this.#fail(id, `It could not be typed: ${messageOf(error).replace(/\.$/, '')}.`);
    }
  }

  #handOver(item: InboxItem): undefined {
    this.#store.transaction(() => {
      this.#items.delete(item.id);
      this.#sessions.announce(item.sessionId, { type: 'shell-text', item });
    });
  }

  /** One that has no receipt yet goes first, since it may be in the way. */
  #next(sessionId: string): InboxItem | undefined {
    const pending = this.#items.all().filter((item) => item.sessionId === sessionId && isPending(item.status));
    return pending.find(({ status }) => status.name === 'typing') ?? pending[0];
  }

  #waiting(sessionId: string): InboxItem[] {
    return this.#items.all().filter((item) => item.sessionId === sessionId && /^(queued|held)$/.test(item.status.name));
  }

  #fail(id: string, reason: string, retryable = true): undefined {
    return this.#set(id, { name: 'failed', reason, retryable });
  }

  #set(id: string, status: InboxStatus, more: Partial<InboxItem> = {}): undefined {
    const before = this.#items.get(id);
    if (!before || JSON.stringify(before.status) === JSON.stringify(status)) return;
    this.#store.transaction(() => {
      const item = this.#items.put({ ...before, ...more, status, changedAt: Date.now() });
      this.#sessions.announce(item.sessionId, { type: 'inbox', item });
    });
  }
}

function isPending({ name }: InboxStatus): boolean {
  return name === 'queued' || name === 'held' || name === 'typing';
}

/** Agents trim, re-indent and drop invisible characters. */
function sameText(a: string, b: string): boolean {
  const [first, second] = [a, b].map((text) =>
    text.normalize().replace(/[\s\p{C}\p{Default_Ignorable_Code_Point}]/gu, ''),
  );
  return first === second;
}
