import type { AgentContext } from '../agent.js';
import type { AgentEvent } from '../events.js';
import type { Saved } from './saved.js';

/** What outlives the bridge. Change `saved` and `report` the reason with no `await` between. */
export class SavedState {
  readonly saved: Saved;
  readonly #context: AgentContext<Saved>;
  readonly #facts = new Map<string, string>();
  #stored: string;
  #closed = false;

  constructor(context: AgentContext<Saved>) {
    const { since } = context;
    const fresh = { floor: since, seen: {}, latest: since - 1, inTurn: false, requests: [] };
    this.#context = context;
    this.saved = context.saved ?? fresh;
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
