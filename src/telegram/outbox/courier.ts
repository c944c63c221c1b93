import type { Api } from 'grammy';
import type { Log } from '../../config/log.js';
import type { Store } from '../../store/store.js';
import { classify, deadline, explain } from '../client.js';
import { lines } from '../rich-text.js';
import { plainer } from '../split.js';
import { general, type Topics, topicName } from '../topics.js';
import type { Budget } from './budget.js';
import type { Job, MessageOptions } from './job.js';
import { perform } from './perform.js';
import type { Queue } from './queue.js';

export type RingRequest = Pick<Job, 'topic' | 'key' | 'priority'> & Pick<MessageOptions, 'ring'>;

export interface CourierParts {
  api: Api;
  chatId: number;
  store: Store;
  queue: Queue;
  topics: Topics;
  budget: Budget;
  log: Log;
  /** Turns a picture's sketch into a PNG. */
  draw(sketch: unknown): Promise<Buffer>;
  mayRing(request: RingRequest): Promise<boolean>;
  onTopicLost(topic: string): void;
}

/** Carries out one job, and settles what Telegram's answer means for it. */
export class Courier {
  readonly #parts: CourierParts;
  #complaint: string | undefined;

  constructor(parts: CourierParts) {
    this.#parts = parts;
  }

  /** Resolves with false when the job should be tried again only after a pause. */
  async carry(job: Job): Promise<boolean> {
    const { topics } = this.#parts;
    const topic = topics.get(job.topic);
    try {
      if (topic && topic.threadId === undefined) await this.#createTopic(topic.id, topic.name);
      else await this.#perform(job, topic?.threadId);
      this.#complaint = undefined;
      return true;
    } catch (error) {
      return this.#recover(job, error);
    }
  }

  /** Whether the job has lost its point, and needs no call. */
  isVoid({ topic, key, call }: Job): boolean {
    const { topics, queue } = this.#parts;
    if (topic !== general && !topics.get(topic)) return true;
    const needsMessage = call.kind === 'delete' || ('amendOnly' in call && call.amendOnly === true);
    return needsMessage && queue.messageId(key) === undefined;
  }

  async #createTopic(id: string, name: string): Promise<void> {
    const { api, chatId, topics } = this.#parts;
    topics.update(id, { requested: true });
    const created = await api.createForumTopic(chatId, topicName(name), {}, deadline(15_000));
    topics.update(id, { threadId: created.message_thread_id });
  }

  async #perform(job: Job, threadId: number | undefined): Promise<void> {
    const { api, chatId, store, queue, log, draw } = this.#parts;
    const messageId = queue.messageId(job.key);
    const ring = 'ring' in job.call && job.call.ring;
    const call = ring && !messageId ? { ...job.call, ring: await this.#parts.mayRing({ ...job, ring }) } : job.call;
    const sent = await perform(call, { api, chatId, threadId, messageId, draw, file: () => queue.fileOf(job) });
    if (sent && threadId !== undefined && sent.message_thread_id !== threadId) {
      // In a private chat, a message for a deleted topic can land outside it without an error.
      this.#loseTopic(job.topic, true);
      await api.deleteMessage(chatId, sent.message_id, deadline(15_000)).catch((error) => log.warn(explain(error)));
      return;
    }
    store.transaction(() => {
      if (job.key && sent) queue.remember(job.key, sent.message_id);
      if (job.key && job.call.kind === 'delete') queue.forget(job.key);
      queue.finish(job);
    });
  }

  #recover(job: Job, error: unknown): boolean {
    const { queue, budget, log, topics } = this.#parts;
    const { call, key } = job;
    const failure = classify(error);
    const isCreation = job.topic !== general && topics.get(job.topic)?.threadId === undefined;
    if (failure.kind === 'flood') {
      log.warn(`Telegram asks for a pause of ${failure.waitMs / 1000} s`);
      budget.block(failure.waitMs);
    } else if (failure.kind === 'outage' || failure.kind === 'locked-out' || isCreation) {
      const remedy =
        failure.kind === 'outage' ? '' : ' The chat needs Topics on, and the bot needs the right to manage them.';
      if (this.#complaint !== explain(error)) log.warn(`Cannot send: ${explain(error)}. Messages are kept.${remedy}`);
      this.#complaint = explain(error);
      return false;
    } else if (failure.kind === 'topic-gone' || failure.kind === 'topic-closed') {
      this.#loseTopic(job.topic, failure.kind === 'topic-gone');
    } else if (failure.kind === 'message-gone' && key && queue.messageId(key) !== undefined) {
      // The job stays: it now makes a new message, unless it was only to amend or delete the old one.
      queue.forget(key);
    } else if (
      failure.kind === 'refused' &&
      (call.kind === 'picture' || call.kind === 'document') &&
      !queue.messageId(key)
    ) {
      const text = lines(
        call.text,
        `⚠️ The ${call.kind === 'picture' ? 'picture' : 'file'} could not be sent: ${explain(error)}`,
      );
      queue.rewrite(job, { ...call, kind: 'text', text });
    } else if (failure.kind === 'refused' && 'text' in call && call.text.entities.length > 0) {
      log.warn(`Sending as plain text after ${explain(error)}`);
      queue.rewrite(job, { ...call, text: plainer(call.text) });
    } else {
      if (failure.kind === 'refused' && call.kind !== 'react')
        log.warn(`Telegram refused a ${call.kind} call`, explain(error));
      queue.finish(job);
    }
    return true;
  }

  #loseTopic(topic: string, deleted: boolean): void {
    const { store, queue, topics, onTopicLost } = this.#parts;
    store.transaction(() => {
      onTopicLost(topic);
      queue.dropTopic(topic);
      if (deleted) topics.delete(topic);
    });
  }
}
