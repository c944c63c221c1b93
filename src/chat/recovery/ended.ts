import type { Session } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import { endedKind } from '../../store/kinds/topics.js';
import { Records } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Bindings } from '../bindings.js';

export type Ended = ItemOf<typeof endedKind>;

/** What each topic remembers of the agent that it had. */
export class EndedSessions extends Records<Ended> {
  readonly #bindings: Bindings;

  constructor(store: Store, chatId: number, bindings: Bindings) {
    super(store, endedKind, chatId);
    this.#bindings = bindings;
  }

  /** Nothing for a session without a topic. */
  note(session: Session, { lost = false, launchFailed = false } = {}): Ended | undefined {
    const binding = this.#bindings.get(session.id);
    if (!binding?.topic) return undefined;
    const { topic: id } = binding;
    return this.put({ ...this.get(id), id, session, binding, at: Date.now(), lost, told: !lost, launchFailed });
  }

  /** Adds to the text that waits for the topic's next agent. */
  keep(topic: string, message: NonNullable<Ended['waiting']>): void {
    const text = [this.get(topic)?.waiting?.text, message.text].filter(Boolean).join('\n\n');
    this.update(topic, { waiting: { ...message, text } });
  }
}
