import { sessionKind } from '../store/kinds/sessions.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { Log } from '../system/log.js';
import { Listeners } from './listeners.js';
import type { Session, SessionEvent, SessionListener } from './session.js';

/** The stored sessions, and those who want to hear about them. */
export class SessionDirectory extends Records<Session> {
  readonly #listeners: Listeners<Session, SessionEvent>;

  constructor(store: Store, log: Log) {
    super(store, sessionKind);
    this.#listeners = new Listeners(store, log);
  }

  listen(listener: SessionListener): void {
    this.#listeners.add(listener);
  }

  announce(sessionId: string, event: SessionEvent): void {
    const session = this.get(sessionId);
    if (session) this.#listeners.tell(session, event);
  }
}
