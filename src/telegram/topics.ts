import type { ItemOf } from '../store/kind.js';
import { topicKind } from '../store/kinds/telegram.js';
import { newId, Records } from '../store/records.js';
import type { Store } from '../store/store.js';

/** The id for everything outside a topic. */
export const general = 'general';

export type Trouble = NonNullable<Topic['trouble']>;

export function concernsChat(trouble: Trouble): boolean {
  return trouble === 'topics-off' || trouble === 'forbidden';
}

export type Topic = ItemOf<typeof topicKind>;

/** The topics of one chat. Telegram cannot list them, and messages may be queued for one that is yet to be made. */
export class Topics extends Records<Topic> {
  readonly #chatId: number;

  constructor(store: Store, chatId: number) {
    super(store, topicKind, chatId);
    this.#chatId = chatId;
  }

  get areOff(): boolean {
    return this.all().some(({ trouble }) => trouble === 'topics-off');
  }

  plan(name: string): string {
    return this.put({ id: newId(), name }).id;
  }

  noteOutside(id: string, messageId: number): void {
    this.update(id, { outside: [...(this.get(id)?.outside ?? []).slice(-50), messageId] });
  }

  /** The id of the topic that something came from. `about` is the message that was tapped or replied to. */
  ofThread(threadId: number | undefined, about = 0): string {
    if (threadId === undefined) return this.all().find(({ outside }) => outside?.includes(about))?.id ?? general;
    return (this.all().find((topic) => topic.threadId === threadId) ?? this.put({ id: newId(), threadId, name: '' }))
      .id;
  }

  /** The bot hears of its own new topics, which saves making a second one when the response was lost. */
  noteCreated(name: string, threadId: number): void {
    if (this.all().some((topic) => topic.threadId === threadId)) return;
    const topic = this.all().find(
      (each) => each.requested && each.threadId === undefined && topicName(each.name) === name,
    );
    if (topic) this.update(topic.id, { threadId });
  }

  /** Topics in a private chat have no links. */
  url(id: string | undefined): string | undefined {
    const threadId = this.get(id ?? '')?.threadId;
    const group = /^-100(\d+)$/.exec(String(this.#chatId))?.[1];
    return threadId && group ? `https://t.me/c/${group}/${threadId}` : undefined;
  }
}

/** A name as Telegram keeps it. */
export function topicName(name: string): string {
  return [...name.replace(/[\s\p{Cc}]+/gu, ' ').trim()].slice(0, 128).join('').trim() || 'agent';
}
