import { Refusal, UnknownCommand } from '../agents/agent.js';
import type { Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';
import type { Delivery, Held } from '../terminal/submit.js';
import { isCommand } from '../terminal/text.js';
import type { SessionDirectory } from './directory.js';
import { type InboxItems, receiptMs, staleMs } from './inbox-items.js';
import type { Runs } from './runs.js';
import type { InboxItem } from './session.js';

/** How long an agent may take to record a message. */
const recordMs = 2000;
const splitLaunchMs = 30_000;
const maxLength = 100_000;
const quietly: Held = { held: '' };

/** Works each session's queue, one message at a time. */
export class Deliveries {
  readonly #items: InboxItems;
  readonly #store: Store;
  readonly #sessions: SessionDirectory;
  readonly #runs: Runs;
  readonly #log: Log;
  /** The sessions whose queue is being worked, and whether something has changed since it last looked. */
  readonly #working = new Map<string, { again: boolean }>();
  readonly #startedAt = Date.now();

  constructor(items: InboxItems, store: Store, sessions: SessionDirectory, runs: Runs, log: Log) {
    this.#items = items;
    this.#store = store;
    this.#sessions = sessions;
    this.#runs = runs;
    this.#log = log;
  }

  wake(sessionId: string, afterMs = 0): void {
    const work = (): void => void this.#work(sessionId).catch((error) => this.#log.error('The inbox failed', error));
    if (afterMs > 0) setTimeout(work, afterMs + 5).unref();
    else if (this.#items.next(sessionId)) queueMicrotask(work);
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
        const item = this.#items.next(sessionId);
        if (!item) continue;
        const wait = await (item.status.name === 'typing' ? this.#settle(item) : this.#deliver(item));
        if (wait?.held)
          for (const { id } of this.#items.waiting(sessionId))
            this.#items.setStatus(id, { name: 'held', reason: wait.held, hasWayBack: wait.hasWayBack });
        flag.again ||= wait === undefined;
      }
    } finally {
      this.#working.delete(sessionId);
    }
  }

  /**
   * For a message that was typed and has no receipt, as after a crash. One that is still in the message box is
   * submitted, and one that the agent provably never got is typed again. Nothing else is ever repeated.
   */
  async #settle(item: InboxItem): Promise<Held | undefined> {
    const { id, sessionId, text, changedAt } = item;
    const [run, link] = [this.#runs.get(item.runId ?? ''), this.#runs.link(item.runId)];
    if (!run || !link) return quietly;
    const waitedMs = Date.now() - Math.max(changedAt, this.#startedAt);
    const wasCutOff = changedAt < this.#startedAt;
    const isStale = Date.now() - item.sentAt > staleMs;
    if (wasCutOff && !isStale) await this.#deliver(item, 'only');
    if (this.#items.get(id)?.changedAt !== changedAt) return undefined;
    if (wasCutOff && waitedMs < recordMs) this.wake(sessionId, recordMs - waitedMs);
    // No record has every command.
    const isMissing = waitedMs >= recordMs && !isCommand(text) && link.wouldHaveReported?.(changedAt);
    if (this.#items.get(id)?.status.name !== 'typing') return undefined;
    if (isMissing && wasCutOff) return this.#items.setStatus(id, { name: isStale ? 'stale' : 'queued' });
    // Some agents can tell what they lack only once they are at rest.
    const mayYetTell = wasCutOff && run.state !== 'idle';
    return waitedMs > receiptMs && !mayYetTell ? this.#items.setStatus(id, { name: 'unconfirmed' }) : quietly;
  }

  async #deliver(
    item: InboxItem,
    leftOver: Delivery['leftOver'] = item.typed ? 'maybe' : undefined,
  ): Promise<Held | undefined> {
    const { id, sessionId, text, mayDisturb } = item;
    const session = this.#sessions.get(sessionId);
    const runId = item.runId ?? (session && this.#runs.inPane(session, item.awaitsPane ?? '')?.id);
    const isLaunching =
      item.awaitsPane === session?.paneId ? session?.launch?.pending : Date.now() - item.sentAt < splitLaunchMs;
    if (!runId && item.awaitsPane && isLaunching) return quietly;
    const run = this.#runs.get(runId ?? '');
    const link = this.#runs.link(runId);
    const presence = run?.sessionId === sessionId ? await this.#runs.presence(run) : undefined;
    if (this.#items.get(id)?.text !== text) return undefined;
    if (text.length > maxLength)
      return this.#items.fail(id, `It has ${text.length} characters, and the limit is ${maxLength}.`, false);
    if (!link || !presence) return this.#items.fail(id, 'No agent is running in this window, and nothing was typed.');
    const { isShell = false } = this.#runs.agentOf(run) ?? {};
    if (item.reviewed && !isShell)
      return this.#items.fail(id, 'It was a command for the shell, and an agent runs there now.', false);
    if (isShell && !item.reviewed) return this.#handOver(item);
    if (!presence.inFront && !isShell) return { held: 'the agent is not in front in its pane' };
    if (mayDisturb) this.#items.update(id, { mayDisturb: undefined });
    let hasBegun = false;
    try {
      // Stored before the first key: after a crash, the message is settled rather than typed again.
      const onTyping = (): void => {
        if (this.#items.get(id)?.text !== text) throw new Refusal('It was cancelled or edited.');
        this.#items.setStatus(id, { name: 'typing' }, { typed: true, runId });
        this.#items.update(id, { changedAt: Date.now() });
        hasBegun = true;
      };
      const result = await link.deliver({ text, onTyping, leftOver, mayDisturb });
      if (result?.mayBeInput && !item.isNoInput && !leftOver) return this.#items.setStatus(id, { name: 'maybe-input' });
      // It was not submitted, and may be waiting in the message box.
      if (result && hasBegun && this.#items.get(id)?.status.name === 'typing')
        this.#items.setStatus(id, { name: 'queued' });
      return result;
    } catch (error) {
      const now = this.#items.get(id);
      if (now?.status.name === 'delivered' || now?.text !== text) return undefined;
      const owners = error instanceof UnknownCommand ? this.#runs.agentsWith(error.command) : [];
      if (owners.length > 0 && !owners.includes(this.#runs.agentOf(run)?.label ?? ''))
        return this.#items.fail(
          id,
          `That command belongs to ${owners.join(' and ')}. /commands lists this agent’s.`,
          false,
        );
      if (error instanceof Refusal) return this.#items.fail(id, error.message, error.retryable);
      this.#log.warn('A delivery failed', error);
      return this.#items.fail(id, `It could not be typed: ${messageOf(error).replace(/\.$/, '')}.`);
    }
  }

  #handOver(item: InboxItem): undefined {
    this.#store.transaction(() => {
      this.#sessions.announce(item.sessionId, { type: 'shell-text', item });
      this.#items.delete(item.id);
    });
  }
}
