import * as v from 'valibot';
import { fit } from '../../system/json.js';
import type { AgentContext } from '../agent.js';
import type { AgentEvent } from '../events.js';

const savedSchema = v.object({
  session: v.optional(v.string()),
  /** Messages created before this time are dealt with. */
  floor: v.number(),
  /** What has been reported of each later message. */
  seen: v.record(v.string(), v.array(v.string())),
  /** When the newest reported message was created. */
  latest: v.number(),
  inTurn: v.boolean(),
  /** The id of the last text from the chat, until it needs no more care. */
  sent: v.optional(v.string()),
  /** A command from the chat, which will enter the conversation as the text that it expands to. */
  command: v.optional(v.string()),
  requests: v.array(v.string()),
  modal: v.optional(v.object({ id: v.string(), title: v.string(), look: v.string() })),
});

export type Saved = v.InferOutput<typeof savedSchema>;

/** What outlives the bridge. Change `saved` and `report` the reason with no `await` between. */
export class SavedState {
  readonly saved: Saved;
  readonly #context: AgentContext;
  readonly #facts = new Map<string, string>();
  #stored: string;
  #closed = false;

  constructor(context: AgentContext) {
    const { since } = context;
    const fresh = { floor: since, seen: {}, latest: since - 1, inTurn: false, requests: [] };
    this.#context = context;
    this.saved = fit(savedSchema, context.saved) ?? fresh;
    this.#stored = JSON.stringify(this.saved);
  }

  report(...events: AgentEvent[]): void {
    const stored = JSON.stringify(this.saved);
    if (this.#closed || (events.length === 0 && stored === this.#stored)) return;
    try {
      this.#context.report(events, JSON.parse(stored));
    } catch (error) {
      // What was not stored must count as unread, or the next report would pass it by.
      for (const key of Object.keys(this.saved)) Reflect.deleteProperty(this.saved, key);
      Object.assign(this.saved, JSON.parse(this.#stored));
      throw error;
    }
    this.#stored = stored;
  }

  /** For an event that says how things stand: reported only when it differs from the last of its type. */
  state(event: AgentEvent): void {
    if (this.#facts.get(event.type) === JSON.stringify(event)) return;
    this.report(event);
    this.#facts.set(event.type, JSON.stringify(event));
  }

  close(): void {
    this.#closed = true;
  }
}
