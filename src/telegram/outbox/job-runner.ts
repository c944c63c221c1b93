import type { Log } from '../../system/log.js';
import { classify, deadline, explain, type Failure } from '../client.js';
import { code, concat, lines } from '../rich-text.js';
import { plainer } from '../split.js';
import { general, topicName } from '../topics.js';
import { Detours, type DetoursParts, fromTopic } from './detours.js';
import { isImage, isUpload, type Job, type MessageOptions, type Sketch } from './job.js';
import { perform } from './perform.js';

const maxUploadTries = 4;

export type RingRequest = Pick<Job, 'id' | 'topic' | 'key' | 'priority'> & Pick<MessageOptions, 'ring'>;

export interface JobRunnerParts extends DetoursParts {
  log: Log;
  /** Turns a picture's sketch into a PNG. */
  draw(sketch: Sketch): Promise<Buffer>;
  /** Brings an image within the limits for a photo. Nothing for one that is better sent as a file. */
  fit(image: Buffer): Promise<Buffer | undefined>;
  mayRing(request: RingRequest): Promise<boolean>;
  /** Saves a file that cannot be sent, and returns where. */
  keepUnsent(name: string, content: Buffer): string;
}

/** Carries out one job, and settles what Telegram's answer means for it. */
export class JobRunner {
  readonly detours: Detours;
  readonly #parts: JobRunnerParts;
  #complaint: string | undefined;

  constructor(parts: JobRunnerParts) {
    this.#parts = parts;
    this.detours = new Detours(parts);
  }

  /** Resolves with false when the job should be tried again only after a pause. */
  async run(job: Job): Promise<boolean> {
    const topic = this.#parts.topics.get(job.topic);
    const route = this.detours.routeOf(job);
    try {
      if (route === 'check') await this.detours.check(job.topic);
      else if (route === 'general') await this.#perform(job, undefined);
      else if (topic && topic.threadId === undefined && job.entersTopic) await this.#createTopic(topic.id, topic.name);
      else await this.#perform(job, topic?.threadId);
      this.#complaint = undefined;
      return true;
    } catch (error) {
      // Finding the cause takes calls too.
      return this.#recover(job, error).catch((next) => this.#wait(job, classify(next), next));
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
    this.detours.noteReached(id);
  }

  async #perform(job: Job, threadId: number | undefined): Promise<void> {
    const { api, chatId, store, queue, topics, log } = this.#parts;
    const [messageId, topic] = [queue.messageId(job.key), topics.get(job.topic)];
    const isOutside = messageId ? topic?.outside?.includes(messageId) : threadId === undefined;
    const named = topic && isOutside ? fromTopic(topic.name, job.call) : job.call;
    const ring = 'ring' in named && named.ring;
    const call = ring && !messageId ? { ...named, ring: await this.#parts.mayRing({ ...job, ring }) } : named;
    const draw = (): Promise<Buffer> => this.#parts.draw(queue.sketchOf(job));
    // Read now: the job may be replaced while its photo is being made.
    const content = isUpload(call) ? queue.fileOf(job) : Buffer.alloc(0);
    const fit = (): Promise<Buffer | undefined> =>
      this.#parts.fit(content).catch((error) => void log.debug('An image goes as a file', error));
    const sent = await perform(call, { api, chatId, threadId, messageId, draw, fit, file: () => content });
    const isMisplaced = threadId !== undefined && sent?.message_thread_id !== threadId;
    // A group without Topics ignores the thread id, and a private chat can do so for a deleted topic. Where it does
    // so for a living one, the message stays: each try would ring.
    if (sent && isMisplaced && topic?.trouble !== 'refused') {
      await api.deleteMessage(chatId, sent.message_id, deadline(15_000)).catch((error) => log.warn(explain(error)));
      return this.detours.noteFailure(job.topic, 'misplaced');
    }
    store.transaction(() => {
      if (job.key && sent) queue.remember(job.key, sent.message_id);
      if (job.key && job.call.kind === 'delete') queue.forget(job.key);
      if (sent && (isOutside || isMisplaced)) topics.noteOutside(job.topic, sent.message_id);
      else if (sent) this.detours.noteReached(job.topic);
      queue.finish(job);
    });
  }

  async #recover(job: Job, error: unknown): Promise<boolean> {
    const { api, queue, log, topics } = this.#parts;
    const { call, key } = job;
    const failure = classify(error);
    const { kind } = failure;
    const isCreation =
      this.detours.routeOf(job) !== 'general' &&
      job.topic !== general &&
      job.entersTopic &&
      !topics.get(job.topic)?.threadId;
    const isNew = queue.messageId(key) === undefined;
    if (kind === 'topic-missing' || kind === 'topic-closed' || kind === 'topics-off' || kind === 'topic-forbidden') {
      if (job.topic === general) return this.#wait(job, failure, error);
      if (call.kind === 'react') queue.finish(job);
      else await this.detours.noteFailure(job.topic, kind);
      // A send waits for its topic, and any other job for its lane.
      return job.entersTopic || call.kind === 'react';
    } else if (kind === 'outage' && isUpload(call) && isNew && !isCreation) {
      // While Telegram answers nothing at all, the file is not to blame.
      await api.getMe(deadline(15_000));
      const tries = (call.tries ?? 0) + 1;
      if (tries >= maxUploadTries) return this.#giveUp(job, `it broke off ${tries} times, last with ${explain(error)}`);
      queue.rewrite(job, { ...call, tries });
      return false;
    } else if (kind === 'flood' || kind === 'outage' || kind === 'locked-out' || isCreation) {
      return this.#wait(job, failure, error);
    } else if (kind === 'message-gone' && key && !isNew) {
      // The job stays: it now makes a new message, unless it was only to amend or delete the old one.
      queue.forget(key);
    } else if (kind === 'refused' && isImage(call) && !call.asDocument) {
      queue.rewrite(job, { ...call, asDocument: true });
    } else if (kind === 'refused' && isImage(call) && key && !isNew) {
      // As a new message it gets through, or the user is told.
      queue.forget(key);
    } else if (kind === 'refused' && isUpload(call) && isNew) {
      return this.#giveUp(job, explain(error));
    } else if (kind === 'refused' && 'text' in call && call.text.entities.length > 0) {
      log.warn(`Sending as plain text after ${explain(error)}`);
      queue.rewrite(job, { ...call, text: plainer(call.text) });
    } else {
      if (kind === 'refused' && call.kind !== 'react') log.warn(`Telegram refused a ${call.kind} call`, explain(error));
      queue.finish(job);
    }
    return true;
  }

  #wait({ priority }: Job, failure: Failure, error: unknown): boolean {
    const { budget, log } = this.#parts;
    if (failure.kind === 'flood') {
      log.warn(`Telegram asks for a pause of ${failure.waitMs / 1000} s`);
      budget.block(failure.waitMs, priority);
      return true;
    }
    const remedy =
      failure.kind === 'outage' ? '' : ' The chat needs Topics on, and the bot needs the right to manage them.';
    if (this.#complaint !== explain(error)) log.warn(`Cannot send: ${explain(error)}. Messages are kept.${remedy}`);
    this.#complaint = explain(error);
    return false;
  }

  #giveUp(job: Job, reason: string): true {
    const { queue, keepUnsent } = this.#parts;
    const { call } = job;
    if (!isUpload(call)) return true;
    // Any other picture can be asked for again.
    const isKept = call.kind === 'document' || job.priority === 'reply';
    const path = isKept && call.name !== undefined && keepUnsent(call.name, queue.fileOf(job));
    const text = lines(
      call.text,
      `⚠️ The ${path ? 'file' : 'picture'} could not be sent: ${reason.replace(/\.$/, '')}.`,
      path && concat('It is kept for 30 days as ', code(path)),
    );
    queue.rewrite(job, { ...call, kind: 'text', text, ring: call.ring || !!path }, Buffer.alloc(0));
    return true;
  }
}
