import type { Store } from '../store/store.js';
import { codeOf, type Log } from '../system/log.js';

/** Those who hear of an event inside its transaction. One that fails leaves nothing behind, and stops no other. */
export class Listeners<Subject extends { name: string }, Event extends { type: string }> {
  readonly #listeners: ((subject: Subject, event: Event) => void)[] = [];
  readonly #store: Store;
  readonly #log: Log;

  constructor(store: Store, log: Log) {
    this.#store = store;
    this.#log = log;
  }

  add(listener: (subject: Subject, event: Event) => void): void {
    this.#listeners.push(listener);
  }

  tell(subject: Subject, event: Event): void {
    this.#store.transaction(() => {
      for (const listener of this.#listeners) {
        try {
          this.#store.transaction(() => listener(subject, event));
        } catch (error) {
          // A failed write undoes the event, which is then read again. Any other fault would only repeat for ever.
          if (String(codeOf(error)).startsWith('SQLITE')) throw error;
          this.#log.error(`Could not handle ${event.type} in ${subject.name}`, error);
        }
      }
    });
  }
}
