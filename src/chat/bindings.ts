import type { ItemOf } from '../store/kind.js';
import { bindingKind } from '../store/kinds/topics.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';

export const verbosities = bindingKind.schema.entries.verbosity.options;
export type Verbosity = (typeof verbosities)[number];

export const notifyModes = bindingKind.schema.entries.notify.wrapped.options;
export type NotifyMode = (typeof notifyModes)[number];

export type Binding = ItemOf<typeof bindingKind>;

/** Which topic belongs to which session. A topic has one session at most, and a session one topic. */
export class Bindings extends Records<Binding> {
  readonly #listeners: ((sessionId: string) => void)[] = [];

  constructor(store: Store, chatId: number) {
    super(store, bindingKind, chatId);
  }

  topicOf(sessionId: string): string | undefined {
    return this.get(sessionId)?.topic;
  }

  sessionIn(topic: string): string | undefined {
    return this.all().find((binding) => binding.topic === topic)?.id;
  }

  bind(sessionId: string, topic: string): void {
    this.unbind(topic);
    this.put({
      verbosity: 'normal',
      ...this.get(sessionId),
      id: sessionId,
      topic,
      closedTopic: undefined,
      lost: false,
    });
    for (const listener of this.#listeners) listener(sessionId);
  }

  unbind(topic: string, why?: 'closed' | 'lost'): void {
    this.update(this.sessionIn(topic) ?? '', {
      topic: undefined,
      closedTopic: why === 'closed' ? topic : undefined,
      lost: why === 'lost',
    });
  }

  onBind(listener: (sessionId: string) => void): void {
    this.#listeners.push(listener);
  }
}
