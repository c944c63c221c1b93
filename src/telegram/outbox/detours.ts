import type { Api } from 'grammy';
import type { Store } from '../../store/store.js';
import { bold, clip, concat, lines } from '../rich-text.js';
import { concernsChat, general, type Topics, type Trouble } from '../topics.js';
import type { Budget } from './budget.js';
import type { Call, Job } from './job.js';
import type { Queue } from './queue.js';
import { type Symptom, TopicTroubles } from './topic-troubles.js';

/** Keep the topic's messages until it takes them, make the topic anew, or send them to General and forget it. */
export type Remedy = 'wait' | 'remake' | 'abandon';

export interface DetoursParts {
  api: Api;
  chatId: number;
  store: Store;
  queue: Queue;
  topics: Topics;
  budget: Budget;
  /** Called in a transaction, once for each cause. */
  onTrouble(topic: string, cause: Trouble | 'gone'): Remedy;
  onMended(topic: string, cause: Trouble): void;
}

/** What becomes of the jobs of a topic that takes no messages: they wait, and its cards go to General meanwhile. */
export class Detours {
  readonly #parts: DetoursParts;
  readonly #troubles: TopicTroubles;

  constructor(parts: DetoursParts) {
    this.#parts = parts;
    this.#troubles = new TopicTroubles(parts);
  }

  /** `check` asks whether topics are on again, which unlike a send costs nothing. */
  routeOf(job: Job): 'topic' | 'general' | 'check' {
    const trouble = this.#parts.topics.get(job.topic)?.trouble;
    if (!trouble || !job.entersTopic) return 'topic';
    if (job.priority === 'prompt' && 'text' in job.call && this.#troubles.waitFor(job.topic) > 0) return 'general';
    return trouble === 'topics-off' ? 'check' : 'topic';
  }

  /** Milliseconds until the job is worth a try. */
  waitFor(job: Job): number {
    return job.entersTopic && this.routeOf(job) !== 'general' ? this.#troubles.waitFor(job.topic) : 0;
  }

  async check(topic: string): Promise<void> {
    this.#troubles.postpone(topic);
    if (await this.#troubles.areTopicsOn()) this.noteReached(topic);
  }

  noteReached(id: string): void {
    const { topics, onMended } = this.#parts;
    const cause = topics.get(id)?.trouble;
    this.#troubles.forget(id);
    if (!cause) return;
    for (const topic of topics
      .all()
      .filter((each) => each.id === id || (concernsChat(cause) && each.trouble === cause))) {
      this.#troubles.forget(topic.id);
      topics.update(topic.id, { trouble: undefined });
      onMended(topic.id, cause);
    }
  }

  async noteFailure(id: string, symptom: Symptom): Promise<void> {
    const { store, topics, onTrouble, onMended } = this.#parts;
    const cause = await this.#troubles.diagnose(id, symptom);
    const topic = topics.get(id);
    if (!cause || !topic || cause === topic.trouble) return;
    store.transaction(() => {
      if (topic.trouble) onMended(id, topic.trouble);
      const remedy = onTrouble(id, cause);
      topics.update(id, { trouble: remedy === 'wait' && cause !== 'gone' ? cause : undefined });
      if (remedy !== 'wait') this.#troubles.forget(id);
      if (remedy === 'remake') topics.update(id, { threadId: undefined, requested: false });
      if (remedy === 'abandon') this.#moveToGeneral(id, topic.name);
      if (remedy === 'abandon' && cause === 'gone') topics.delete(id);
    });
  }

  /** Progress, and changes to messages that went with the topic, have lost their point. So have its session's buttons. */
  #moveToGeneral(topic: string, name: string): void {
    const { queue } = this.#parts;
    for (const job of queue.allIn(topic)) {
      const { call, priority, entersTopic } = job;
      if (!('text' in call) || priority === 'progress' || !entersTopic) queue.finish(job);
      else queue.move(job, general, fromTopic(name, { ...call, buttons: priority === 'prompt' ? call.buttons : [] }));
    }
  }
}

/** Outside its topic, a message has to say whose it is. A full one follows another that does. */
export function fromTopic(name: string, call: Call): Call {
  if (!('text' in call)) return call;
  const text = lines(name && concat('📍 ', bold(clip(name, 60))), call.text);
  const fits = text.text.length <= (call.kind === 'text' ? 4096 : 1024) && text.entities.length <= 100;
  // A reply would follow its original into the topic.
  return { ...call, text: fits ? text : call.text, replyTo: undefined };
}
