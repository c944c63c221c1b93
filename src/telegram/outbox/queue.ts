import { readJson, versionOf } from '../../store/kind.js';
import { callKind, sketchKind } from '../../store/kinds/telegram.js';
import { type Bytes, bufferOf, bytesOf, type Store } from '../../store/store.js';
import { messageOf } from '../../system/log.js';
import { type Call, type Job, type Priority, priorities, type Sketch } from './job.js';

interface Row {
  id: number;
  topic: string;
  priority: number;
  key: string | null;
  revision: number;
  batch: string | null;
  call: Bytes;
  version: number;
  touches: number;
}

export interface NewJob {
  topic: string;
  priority: Priority;
  call: Call;
  key?: string | undefined;
  batch?: string | undefined;
  file?: Buffer | undefined;
}

/** On its own, `json_extract` fails the whole query for one damaged row. */
const field = (name: string): string => `iif(json_valid(call), json_extract(call, '$.${name}'), NULL)`;
const kind = field('kind');
const touches = `(${kind} IN ('react', 'delete', 'pin')
  OR EXISTS (SELECT 1 FROM messages WHERE messages.chat_id = outbox.chat_id AND messages.key = outbox.key))`;
const columns = `id, topic, priority, key, revision, batch, ${bytesOf('call')}, version, ${touches} AS touches`;
const messageMemoryMs = 30 * 24 * 3_600_000;

/** One chat's stored jobs, and the ids of the messages that keyed jobs have made. */
export class Queue {
  /** Called after a job has left the queue. */
  readonly onFinished = new Set<() => void>();
  readonly #store: Store;
  readonly #chatId: number;

  constructor(store: Store, chatId: number) {
    this.#store = store;
    this.#chatId = chatId;
    // Jobs for a chat that is no longer the bridge's would hold on to their keys for ever.
    store.run('DELETE FROM outbox WHERE chat_id != ?', chatId);
    // The queries look into a call, and know only its current version.
    const older = store.all<Row>(`SELECT ${columns} FROM outbox WHERE version < ?`, versionOf(callKind));
    store.transaction(() => {
      for (const job of this.#jobs(older)) this.rewrite(job, job.call);
    });
  }

  prune(): void {
    this.#store.run('DELETE FROM messages WHERE changed_at < ?', Date.now() - messageMemoryMs);
  }

  /** A job with a key that is already queued takes that job's place. */
  add({ topic, priority, call, key, batch, file }: NewJob): void {
    this.#store.run(
      `INSERT INTO outbox (chat_id, topic, priority, key, batch, call, file, version, sketch_version)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
       ON CONFLICT (key) DO UPDATE SET topic = excluded.topic, priority = min(priority, excluded.priority), call = excluded.call,
         file = excluded.file, version = excluded.version, sketch_version = excluded.sketch_version, revision = revision + 1`,
      this.#chatId,
      topic,
      priorities.indexOf(priority),
      key ?? null,
      batch ?? null,
      JSON.stringify(call),
      file ?? null,
      versionOf(callKind),
      versionOf(sketchKind),
    );
  }

  /** Of each topic at each priority, the oldest change, upload, turn's progress and other send: only these may go next. */
  heads(): Job[] {
    const oldest = `SELECT min(id) FROM outbox WHERE chat_id = ?
      GROUP BY topic, priority, ${field('since')} IS NULL,
        CASE WHEN ${touches} THEN 2 ELSE ${kind} IN ('document', 'picture') END`;
    for (;;) {
      const rows = this.#store.all<Row>(`SELECT ${columns} FROM outbox WHERE id IN (${oldest})`, this.#chatId);
      const jobs = this.#jobs(rows);
      // Otherwise one was set aside, and another has taken its place.
      if (jobs.length === rows.length) return jobs;
    }
  }

  /** The queued parts of replies in a topic, when there are more than `limit` of them. */
  backlog(topic: string, limit: number): Job[] {
    const where = 'FROM outbox WHERE chat_id = ? AND topic = ? AND priority = ? AND batch IS NOT NULL';
    const values = [this.#chatId, topic, priorities.indexOf('reply')];
    const count = this.#store.get<{ count: number }>(`SELECT count(*) AS count ${where}`, ...values)?.count ?? 0;
    return count > limit ? this.#jobs(this.#store.all<Row>(`SELECT ${columns} ${where} ORDER BY id`, ...values)) : [];
  }

  fileOf(job: Pick<Job, 'id'>): Buffer {
    const [row] = this.#store.all<{ file: Bytes }>('SELECT file FROM outbox WHERE id = ?', job.id);
    return bufferOf(row?.file);
  }

  /** Throws when there is none to draw. One that cannot be read is set aside, and its job goes on without. */
  sketchOf({ id }: Job): Sketch {
    const sql = 'SELECT sketch_version AS version FROM outbox WHERE id = ?';
    const [value, version] = [String(this.fileOf({ id })), this.#store.get<{ version: number }>(sql, id)?.version ?? 1];
    if (value === '') throw new Error('its screen is no longer stored');
    try {
      return readJson(sketchKind, value, version);
    } catch (error) {
      this.#store.transaction(() => {
        this.#store.setAside({ kind: sketchKind.name, id: String(id), value, version, problem: messageOf(error) });
        this.#store.run('UPDATE outbox SET file = NULL WHERE id = ?', id);
      });
      throw new Error('its stored screen cannot be read');
    }
  }

  sizeOf(job: Job): number {
    return (
      this.#store.get<{ size: number | null }>('SELECT length(file) AS size FROM outbox WHERE id = ?', job.id)?.size ??
      0
    );
  }

  /** Changes a job where it stands in the queue, unless it was replaced meanwhile. */
  rewrite(job: Job, call: Call, file?: Buffer): void {
    const sql = 'UPDATE outbox SET call = ?, version = ?, file = coalesce(?, file) WHERE id = ? AND revision = ?';
    this.#store.run(sql, JSON.stringify(call), versionOf(callKind), file ?? null, job.id, job.revision);
  }

  finish(job: Pick<Job, 'id' | 'revision'>): void {
    this.#store.run('DELETE FROM outbox WHERE id = ? AND revision = ?', job.id, job.revision);
    for (const listener of this.onFinished) listener();
  }

  allIn(topic: string): Job[] {
    const sql = `SELECT ${columns} FROM outbox WHERE chat_id = ? AND topic = ? ORDER BY id`;
    return this.#jobs(this.#store.all<Row>(sql, this.#chatId, topic));
  }

  move(job: Job, topic: string, call: Call): void {
    this.#store.run('UPDATE outbox SET topic = ?, call = ? WHERE id = ?', topic, JSON.stringify(call), job.id);
  }

  count(): number {
    return this.#store.get<{ count: number }>('SELECT count(*) AS count FROM outbox')?.count ?? 0;
  }

  isQueued(key: string): boolean {
    return this.#store.get('SELECT 1 FROM outbox WHERE key = ?', key) !== undefined;
  }

  has(key: string): boolean {
    return this.messageId(key) !== undefined || this.isQueued(key);
  }

  messageId(key: string | undefined): number | undefined {
    const sql = 'SELECT message_id FROM messages WHERE chat_id = ? AND key = ?';
    return key === undefined ? undefined : this.#store.get<{ message_id: number }>(sql, this.#chatId, key)?.message_id;
  }

  keyOf(messageId: number): string | undefined {
    const sql = 'SELECT key FROM messages WHERE chat_id = ? AND message_id = ?';
    return this.#store.get<{ key: string }>(sql, this.#chatId, messageId)?.key;
  }

  remember(key: string, messageId: number): void {
    this.#store.run('INSERT OR REPLACE INTO messages VALUES (?, ?, ?, ?)', this.#chatId, key, messageId, Date.now());
  }

  forget(key: string): void {
    this.#store.run('DELETE FROM messages WHERE chat_id = ? AND key = ?', this.#chatId, key);
  }

  /** A row that cannot be read is set aside with its file, and leaves the queue. */
  #jobs(rows: Row[]): Job[] {
    return rows.flatMap((row) => {
      try {
        return toJob(row);
      } catch (error) {
        const { id, version } = row;
        const [value, file] = [bufferOf(row.call), this.fileOf(row)];
        const unreadable = { kind: callKind.name, id: String(id), value, version, problem: messageOf(error) };
        this.#store.transaction(() => {
          this.#store.setAside({ ...unreadable, file: file.length > 0 ? file : undefined });
          this.finish(row);
        });
        return [];
      }
    });
  }
}

function toJob({ id, topic, priority, key, revision, batch, call, version, touches: isChange }: Row): Job {
  const rank = priorities[priority] ?? 'reply';
  return {
    id,
    topic,
    priority: rank,
    key: key ?? undefined,
    revision,
    batch: batch ?? undefined,
    call: readJson(callKind, bufferOf(call), version),
    entersTopic: !isChange,
  };
}
