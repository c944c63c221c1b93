import * as v from 'valibot';
import type { ItemOf } from '../../store/kind.js';
import { eventLogKind } from '../../store/kinds/hosts.js';
import { newId, Records } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import { parseJson } from '../../system/json.js';
import type { Audience, Host } from '../host.js';
import type { Entry, MachineEvent } from '../protocol/events.js';
import { maxBatchEntries, maxEntryBytes } from '../protocol/link.js';
import type { Cursor } from '../remote/link.js';

const maxEntries = 100_000;
/** Handled entries are dropped this many at a time, since each drop is a write to the disk. */
const dropEvery = 200;

/** All that happens on a node, numbered, and kept until the hub has handled it. Each entry is part of its cause's transaction. */
export class EventLog implements Audience<MachineEvent> {
  /** Called after a transaction that added entries. */
  onGrowth: () => void = () => {};
  /** What is outdated within a second is kept only while a hub reads. */
  isBeingRead = false;
  readonly #store: Store;
  readonly #host: Host;
  readonly #logs: Records<ItemOf<typeof eventLogKind>>;

  constructor(store: Store, host: Host) {
    this.#store = store;
    this.#host = host;
    this.#logs = new Records(store, eventLogKind);
    host.sessions.watch((id, value) => this.#append({ type: 'session', id, value }));
    host.prompts.watch((id, value) => this.#append({ type: 'prompt', id, value }));
    host.inbox.watch((id, value) => this.#append({ type: 'item', id, value }));
  }

  session: Audience['session'] = ({ id: sessionId }, event) => {
    if (event.type !== 'streaming' || this.isBeingRead) this.#append({ type: 'session-event', sessionId, event });
  };

  host: Audience<MachineEvent>['host'] = (_, event) => this.#append({ type: 'machine-event', event });

  /** There is no log until a hub has been here, nor after it has grown past its limit. */
  get isKept(): boolean {
    return this.#logs.get('log') !== undefined;
  }

  get newest(): number {
    return this.#store.get<{ seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'event_log'")?.seq ?? 0;
  }

  /** Where a hub with this cursor goes on. Unless that is in the log, the log begins afresh with how things stand. */
  resume(cursor: Cursor | undefined): Cursor {
    const log = this.#logs.get('log');
    if (cursor && cursor.log === log?.name && cursor.number >= log.dropped && cursor.number <= this.newest)
      return cursor;
    return this.#store.transaction(() => {
      this.#store.run('DELETE FROM event_log');
      const { name, dropped } = this.#logs.put({ id: 'log', name: newId(), dropped: this.newest });
      const [sessions, prompts, items] = [this.#host.sessions.all(), this.#host.prompts.all(), this.#host.inbox.all()];
      this.#append({ type: 'begin', ids: [...sessions, ...prompts, ...items].map(({ id }) => id) });
      for (const value of sessions) this.#append({ type: 'session', id: value.id, value, isRestated: true });
      for (const value of prompts) this.#append({ type: 'prompt', id: value.id, value, isRestated: true });
      for (const value of items) this.#append({ type: 'item', id: value.id, value, isRestated: true });
      return { log: name, number: dropped };
    });
  }

  /** The next entries, as many as fit in one message. The hub checks them, so one that is damaged goes as null. */
  after(number: number): { entries: unknown[]; last: number } {
    const sql =
      'SELECT number, length(CAST(entry AS BLOB)) AS bytes FROM event_log WHERE number > ? ORDER BY number LIMIT ?';
    let [last, room] = [number, maxEntryBytes];
    for (const row of this.#store.all<{ number: number; bytes: number }>(sql, number, maxBatchEntries)) {
      room -= row.bytes;
      if (room < 0 && last > number) break;
      last = row.number;
    }
    const rows = this.#store.all<{ entry: string }>(
      'SELECT entry FROM event_log WHERE number > ? AND number <= ? ORDER BY number',
      number,
      last,
    );
    return { entries: rows.map(({ entry }) => parseJson(v.unknown(), entry) ?? null), last };
  }

  noteHandled(number: number): void {
    const log = this.#logs.get('log');
    if (!log || number - log.dropped < dropEvery || number > this.newest) return;
    this.#store.transaction(() => {
      this.#store.run('DELETE FROM event_log WHERE number <= ?', number);
      this.#logs.update('log', { dropped: number });
    });
  }

  #append(entry: Entry): void {
    const log = this.#logs.get('log');
    if (!log) return;
    const text = JSON.stringify(entry);
    // The hub reports an entry that it cannot use.
    this.#store.run(
      'INSERT INTO event_log (entry) VALUES (?)',
      Buffer.byteLength(text) > maxEntryBytes ? 'null' : text,
    );
    if (this.newest - log.dropped > maxEntries) {
      this.#store.run('DELETE FROM event_log');
      this.#logs.delete('log');
    }
    queueMicrotask(() => this.onGrowth());
  }
}
