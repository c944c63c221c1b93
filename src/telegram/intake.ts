import type { Update } from 'grammy/types';
import { readJson, versionOf } from '../store/kind.js';
import { updateKind } from '../store/kinds/telegram.js';
import { type Bytes, bufferOf, bytesOf, type Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';

/** Telegram offers an update for a day at most. */
const rememberMs = 2 * 24 * 3_600_000;

export interface Receiver {
  /** The lane in which the update is handled in order, or nothing for an update that is to be ignored. */
  admit(update: Update): string | undefined;
  /** Whatever this stores before its first `await` is committed together with the mark that it has begun. */
  handle(update: Update): Promise<void> | void;
  /** A crash came while this update was being handled. It is not handled again. */
  cutShort(update: Update): void;
}

interface Row {
  id: number;
  state: string;
  body: Bytes;
  version: number;
}

/** Stores updates before Telegram is told that they arrived, and handles each once. */
export class Intake {
  readonly #store: Store;
  readonly #receiver: Receiver;
  readonly #log: Log;
  readonly #lanes = new Map<string, Promise<void>>();

  constructor(store: Store, receiver: Receiver, log: Log) {
    this.#store = store;
    this.#receiver = receiver;
    this.#log = log;
  }

  /** Takes up what an earlier run left. */
  resume(): void {
    const sql = `SELECT update_id AS id, state, ${bytesOf('body')}, version FROM updates WHERE state != 'handled' ORDER BY rowid`;
    for (const row of this.#store.all<Row>(sql)) {
      const update = this.#read(row);
      if (!update) continue;
      const lane = this.#receiver.admit(update);
      if (lane !== undefined && row.state === 'stored') this.#queue(lane, update);
      else
        this.#store.transaction(() => {
          if (lane !== undefined) this.#receiver.cutShort(update);
          this.#markHandled(update);
        });
    }
  }

  accept(updates: Update[]): void {
    if (updates.length === 0) return;
    const fresh = this.#store.transaction(() => {
      this.#store.run("DELETE FROM updates WHERE state = 'handled' AND received_at < ?", Date.now() - rememberMs);
      return updates.flatMap((update) => {
        const lane = this.#receiver.admit(update);
        const sql =
          "INSERT OR IGNORE INTO updates (update_id, state, body, received_at, version) VALUES (?, 'stored', ?, ?, ?)";
        const values = [update.update_id, JSON.stringify(update), Date.now(), versionOf(updateKind)];
        const isNew = lane !== undefined && this.#store.run(sql, ...values) > 0;
        return isNew ? [{ lane, update }] : [];
      });
    });
    for (const { lane, update } of fresh) this.#queue(lane, update);
  }

  async idle(): Promise<void> {
    await Promise.all(this.#lanes.values());
  }

  /** One that cannot be read is set aside, and counts as handled. */
  #read({ id, body, version }: Row): Update | undefined {
    const value = bufferOf(body);
    try {
      return readJson(updateKind, value, version);
    } catch (error) {
      this.#store.transaction(() => {
        this.#store.setAside({ kind: updateKind.name, id: String(id), value, version, problem: messageOf(error) });
        this.#markHandled({ update_id: id });
      });
      return undefined;
    }
  }

  #queue(lane: string, update: Update): void {
    const turn = (this.#lanes.get(lane) ?? Promise.resolve())
      .then(() => this.#handle(update))
      .catch((error) => this.#log.error('Could not handle an update', error))
      .finally(() => this.#lanes.get(lane) === turn && this.#lanes.delete(lane));
    this.#lanes.set(lane, turn);
  }

  async #handle(update: Update): Promise<void> {
    const rest = this.#store.transaction(() => {
      const pending = this.#receiver.handle(update);
      if (pending) this.#store.run("UPDATE updates SET state = 'started' WHERE update_id = ?", update.update_id);
      else this.#markHandled(update);
      return pending;
    });
    if (rest) await rest.finally(() => this.#markHandled(update));
  }

  #markHandled(update: Update): void {
    this.#store.run("UPDATE updates SET state = 'handled', body = NULL WHERE update_id = ?", update.update_id);
  }
}
