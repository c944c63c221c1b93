import type { Store } from '../../store/store.js';
import { type Call, type Job, type Priority, priorities } from './job.js';

interface Row {
  id: number;
  topic: string;
  priority: number;
  key: string | null;
  revision: number;
  batch: string | null;
  call: string;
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

const kind = "json_extract(call, '$.kind')";
const touches = `(${kind} IN ('react', 'delete', 'pin')
  OR EXISTS (SELECT 1 FROM messages WHERE messages.chat_id = outbox.chat_id AND messages.key = outbox.key))`;
const columns = `id, topic, priority, key, revision, batch, call, ${touches} AS touches`;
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
  }

  prune(): void {
    this.#store.run('DELETE FROM messages WHERE changed_at < ?', Date.now() - messageMemoryMs);
  }

  /** A job with a key that is already queued takes that job's place. */
  add({ topic, priority, call, key, batch, file }: NewJob): void {
    this.#store.run(
      `INSERT INTO outbox (chat_id, topic, priority, key, batch, call, file) VALUES (?, ?, ?, ?, ?, ?, ?)
       ON CONFLICT (key) DO UPDATE SET topic = excluded.topic, priority = min(priority, excluded.priority), call = excluded.call,
         file = excluded.file, revision = revision + 1`,
      this.#chatId,
      topic,
      priorities.indexOf(priority),
      key ?? null,
      batch ?? null,
      JSON.stringify(call),
      file ?? null,
    );
  }

  /** Of each topic at each priority, the oldest change, upload, turn's progress and other send: only these may go next. */
  heads(): Job[] {
    const oldest = `SELECT min(id) FROM outbox WHERE chat_id = ?
      GROUP BY topic, priority, json_extract(call, '$.since') IS NULL,
        CASE WHEN ${touches} THEN 2 ELSE ${kind} IN ('document', 'picture') END`;
    return this.#store.all<Row>(`SELECT ${columns} FROM outbox WHERE id IN (${oldest})`, this.#chatId).map(toJob);
  }

  /** The queued parts of replies in a topic, when there are more than `limit` of them. */
  backlog(topic: string, limit: number): Job[] {
    const where = 'FROM outbox WHERE chat_id = ? AND topic = ? AND priority = ? AND batch IS NOT NULL';
    const values = [this.#chatId, topic, priorities.indexOf('reply')];
    const count = this.#store.get<{ count: number }>(`SELECT count(*) AS count ${where}`, ...values)?.count ?? 0;
    return count > limit ? this.#store.all<Row>(`SELECT ${columns} ${where} ORDER BY id`, ...values).map(toJob) : [];
  }

  fileOf(job: Job): Buffer {
    const [row] = this.#store.all<{ file: ArrayBuffer | null }>('SELECT file FROM outbox WHERE id = ?', job.id);
    return Buffer.from(row?.file ?? new ArrayBuffer(0));
  }

  sizeOf(job: Job): number {
    return (
      this.#store.get<{ size: number | null }>('SELECT length(file) AS size FROM outbox WHERE id = ?', job.id)?.size ??
      0
    );
  }

  /** Changes a job where it stands in the queue, unless it was replaced meanwhile. */
  rewrite(job: Job, call: Call, file?: Buffer): void {
    const sql = 'UPDATE outbox SET call = ?, file = coalesce(?, file) WHERE id = ? AND revision = ?';
    this.#store.run(sql, JSON.stringify(call), file ?? null, job.id, job.revision);
  }

  finish(job: Job): void {
    this.#store.run('DELETE FROM outbox WHERE id = ? AND revision = ?', job.id, job.revision);
    for (const listener of this.onFinished) listener();
  }

  allIn(topic: string): Job[] {
    const sql = `SELECT ${columns} FROM outbox WHERE chat_id = ? AND topic = ? ORDER BY id`;
    return this.#store.all<Row>(sql, this.#chatId, topic).map(toJob);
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
}

function toJob({ id, topic, priority, key, revision, batch, call, touches: isChange }: Row): Job {
  const rank = priorities[priority] ?? 'reply';
  return {
    id,
    topic,
    priority: rank,
    key: key ?? undefined,
    revision,
    batch: batch ?? undefined,
    call: JSON.parse(call),
    entersTopic: !isChange,
  };
}
