import type { Api } from 'grammy';
import { classify, deadline, type Failure } from '../client.js';
import { type Topics, type Trouble, topicName } from '../topics.js';
import type { Budget } from './budget.js';

const maxStrikes = 3;
const maxWaitMs = 30_000;
const callMs = 15_000;

/** Why a message did not get into its topic. `misplaced` is one that Telegram took, and put outside. */
export type Symptom = Extract<Failure['kind'], `topic${string}`> | 'misplaced';

interface Parts {
  api: Api;
  chatId: number;
  topics: Topics;
  budget: Budget;
}

/**
 * Finds out why a topic takes no messages. Telegram says "thread not found" of a deleted topic, of a living one during
 * a fault, and when topics are turned off.
 */
export class TopicTroubles {
  readonly #parts: Parts;
  readonly #strikes = new Map<string, { count: number; retryAt: number }>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Milliseconds until the topic is worth another try. */
  waitFor(topic: string): number {
    return (this.#strikes.get(topic)?.retryAt ?? 0) - performance.now();
  }

  /** Nothing while it is too early to tell. */
  async diagnose(topic: string, symptom: Symptom): Promise<Trouble | 'gone' | undefined> {
    const count = this.postpone(topic);
    if (symptom === 'topic-closed') return 'closed';
    if (symptom === 'topic-forbidden') return 'forbidden';
    if (symptom === 'topics-off' || !(await this.areTopicsOn())) return 'topics-off';
    // Each further try of a misplaced message would show in the chat.
    if (count < maxStrikes && symptom !== 'misplaced') return undefined;
    return (await this.#exists(topic)) ? 'refused' : 'gone';
  }

  /** Returns how many tries in a row have failed. */
  postpone(topic: string): number {
    const count = (this.#strikes.get(topic)?.count ?? 0) + 1;
    this.#strikes.set(topic, { count, retryAt: performance.now() + Math.min(maxWaitMs, 500 * 2 ** count) });
    return count;
  }

  forget(topic: string): void {
    this.#strikes.delete(topic);
  }

  async areTopicsOn(): Promise<boolean> {
    const { api, chatId } = this.#parts;
    if (chatId > 0) return (await api.getMe(deadline(callMs))).has_topics_enabled;
    return (await api.getChat(chatId, deadline(callMs))).is_forum === true;
  }

  /** The only harmless call that looks at a topic gives it the name that it has. */
  async #exists(id: string): Promise<boolean> {
    const { api, chatId, topics, budget } = this.#parts;
    const { threadId, name } = topics.get(id) ?? {};
    // One whose name is not known was never a session's.
    if (!threadId || !name) return false;
    budget.spend('answer');
    try {
      return await api.editForumTopic(chatId, threadId, { name: topicName(name) }, deadline(callMs));
    } catch (error) {
      const { kind } = classify(error);
      if (kind === 'outage' || kind === 'flood') throw error;
      return kind !== 'topic-missing';
    }
  }
}
