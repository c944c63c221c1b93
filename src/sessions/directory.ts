import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { codeOf, type Log } from '../system/log.js';
import type { Session, SessionEvent, SessionListener } from './session.js';

/** The stored sessions, and those who want to hear about them. */
export class SessionDirectory extends Records<Session> {
  readonly #listeners: SessionListener[] = [];
  readonly #log: Log;

  constructor(store: Store, log: Log) {
    super(store, 'session');
    this.#log = log;
  }

  listen(listener: SessionListener): void {
    this.#listeners.push(listener);
  }

  announce(sessionId: string, event: SessionEvent): void {
    const session = this.get(sessionId);
    if (!session) return;
    for (const listener of this.#listeners) {
      try {
        listener(session, event);
      } catch (error) {
        // A failed write undoes the event, which is then read again. Any other fault would only repeat for ever.
        if (String(codeOf(error)).startsWith('SQLITE')) throw error;
        this.#log.error(`Could not handle ${event.type} in ${session.name}`, error);
      }
    }
  }
}
