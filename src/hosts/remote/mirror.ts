import { outboundScope } from '../../sessions/inbox-items.js';
import { inboxItemKind, openPromptKind, sessionKind } from '../../store/kinds/sessions.js';
import { Records } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Audience } from '../host.js';
import type { Entry } from '../protocol/events.js';
import { type InboxItem, type OpenPrompt, Refusal, type Session, type SessionEvent } from '../session.js';

const maxRecords = 5000;
const maxCharacters = 32 * 2 ** 20;

/** The hub's copy of a machine's sessions, prompts and inbox, kept current by its event log. */
export class Mirror {
  readonly sessions: Records<Session>;
  readonly prompts: Records<OpenPrompt>;
  readonly inbox: Records<InboxItem>;
  readonly #outbound: Records<InboxItem>;
  readonly #name: string;
  readonly #audience: Audience;
  readonly #lengths = new WeakMap<object, number>();

  constructor(store: Store, name: string, audience: Audience) {
    const scope = `@${name}`;
    this.sessions = new Records(store, sessionKind, scope);
    this.prompts = new Records(store, openPromptKind, scope);
    this.inbox = new Records(store, inboxItemKind, scope);
    this.#outbound = new Records(store, inboxItemKind, outboundScope);
    this.#name = name;
    this.#audience = audience;
  }

  /** Throws a Refusal for a record that is over the limits. */
  apply(entry: Exclude<Entry, { type: 'machine-event' }>): void {
    if (entry.type === 'begin') return this.keepOnly(entry.ids);
    if (entry.type === 'session-event') {
      const { event } = entry;
      return this.#announce(
        entry.sessionId,
        'item' in event ? { ...event, item: this.#vouchedFor(event.item) } : event,
      );
    }
    if (entry.type === 'session') {
      const before = this.sessions.get(entry.id);
      const session = this.#change(this.sessions, entry.id, entry.value && { ...entry.value, host: this.#name });
      if (session && entry.isRestated) this.#tellOfChange(before, session);
    } else if (entry.type === 'prompt') {
      const open = this.#change(this.prompts, entry.id, entry.value);
      if (open && entry.isRestated) this.#announce(open.sessionId, { type: 'prompt-opened', open });
    } else {
      const before = this.inbox.get(entry.id)?.status.name;
      const item = this.#change(this.inbox, entry.id, entry.value && this.#vouchedFor(entry.value));
      if (item && entry.isRestated && item.status.name !== before)
        this.#announce(item.sessionId, { type: 'inbox', item });
    }
  }

  /** Ends all else, as if its events had come. */
  keepOnly(ids: string[], { endsAgents = true } = {}): void {
    const kept = new Set(ids);
    const others = <Item extends { id: string }>(records: Records<Item>): Item[] =>
      records.all().filter(({ id }) => !kept.has(id));
    for (const open of others(this.prompts)) {
      this.prompts.delete(open.id);
      this.#announce(open.sessionId, { type: 'prompt-closed', open, outcome: { by: 'withdrawn' } });
    }
    for (const { id } of others(this.inbox)) this.inbox.delete(id);
    for (const { id, runId } of others(this.sessions)) {
      this.sessions.update(id, { runId: undefined, state: 'exited', since: Date.now() });
      if (runId && endsAgents)
        this.#announce(id, { type: 'agent-exited', whileBusy: false, windowClosed: true, serverGone: false });
      this.#announce(id, { type: 'closed' });
      this.sessions.delete(id);
    }
  }

  #tellOfChange(before: Session | undefined, { id, runId, inTurn }: Session): void {
    const isSameRun = before?.runId === runId;
    if (before?.runId && !runId)
      this.#announce(id, { type: 'agent-exited', whileBusy: false, windowClosed: false, serverGone: false });
    if (runId && !isSameRun) this.#announce(id, { type: 'agent-started' });
    if (isSameRun && before?.inTurn && !inTurn)
      this.#announce(id, { type: 'turn-ended', at: Date.now(), interrupted: false, backgroundTasks: 0 });
  }

  /** The chat replies and reacts to these messages, so only the hub's own word for them counts. */
  #vouchedFor(item: InboxItem): InboxItem {
    const { messageId = 0, parts } = this.#outbound.get(item.id) ?? this.inbox.get(item.id) ?? {};
    return { ...item, messageId, parts };
  }

  #change<Item extends { id: string }>(records: Records<Item>, id: string, value: Item | undefined): Item | undefined {
    if (!value) return void records.delete(id);
    const item = { ...value, id };
    const others = [this.sessions, this.prompts, this.inbox]
      .flatMap((each): { id: string }[] => each.all())
      .filter((each) => each.id !== id);
    if (others.length >= maxRecords) throw new Refusal(`it has more than ${maxRecords} windows, prompts and messages`);
    if ([item, ...others].reduce((sum, each) => sum + this.#lengthOf(each), 0) > maxCharacters)
      throw new Refusal(`its windows, prompts and messages take more than ${maxCharacters / 2 ** 20} MB`);
    return records.put(item);
  }

  #lengthOf(record: object): number {
    const length = this.#lengths.get(record) ?? JSON.stringify(record).length;
    this.#lengths.set(record, length);
    return length;
  }

  #announce(sessionId: string, event: SessionEvent): void {
    const session = this.sessions.get(sessionId);
    if (session) this.#audience.session(session, event);
  }
}
