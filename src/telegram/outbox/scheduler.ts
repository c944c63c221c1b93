import { foldBacklog } from './digest.js';
import { isSpare, isUpload, type Job, priorities } from './job.js';
import { JobRunner, type JobRunnerParts } from './job-runner.js';

const maxInFlight = 4;
const maxBackoffMs = 15_000;
/** How long an upload holds up the text behind it. A small one is likely to be done soon, and order is worth more. */
const holdsUpMs = (bytes: number): number => (bytes > 2 ** 20 ? 1000 : 10_000);
/** A turn's progress changes at most this often in the time that the turn has lasted, and at least once a minute. */
const changesPerAge = 10;
const slowestProgressMs = 60_000;

/** Decides which job goes next: the most urgent, then the topic that was served longest ago. */
export class Scheduler {
  readonly #parts: JobRunnerParts;
  readonly #runner: JobRunner;
  readonly #inFlight = new Map<Job, Promise<void>>();
  /** By lane, so that a job that keeps failing holds up only those behind it. */
  readonly #setbacks = new Map<string, { count: number; until: number }>();
  readonly #servedAt = new Map<string, number>();
  readonly #progressAt = new Map<string, number>();
  readonly #slow = new Set<Job>();
  #timer: NodeJS.Timeout | undefined;
  #woken = false;
  #stopped = false;

  constructor(parts: JobRunnerParts) {
    this.#parts = parts;
    this.#runner = new JobRunner(parts);
  }

  /** Looks at the queue once the current transaction is over. */
  wake(): void {
    if (this.#woken) return;
    this.#woken = true;
    queueMicrotask(() => {
      this.#woken = false;
      try {
        this.#dispatch();
      } catch (error) {
        this.#parts.log.error('The outbox failed', error);
        this.#timer = setTimeout(() => this.wake(), maxBackoffMs);
      }
    });
  }

  /** Resolves when the calls in flight have been answered, so that they are not made again after a restart. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    await Promise.all(this.#inFlight.values());
    this.#parts.budget.save();
  }

  #dispatch(): void {
    const { queue, store } = this.#parts;
    if (this.#stopped) return;
    clearTimeout(this.#timer);
    const rank = (job: Job): number => priorities.indexOf(job.priority);
    const servedAt = (job: Job): number => this.#servedAt.get(job.topic) ?? 0;
    // Of many agents that are found at once, each gets its topic before any is greeted.
    const hasTopic = (job: Job): number => Number(!this.#needsTopic(job));
    const heads = queue.heads();
    heads.sort((a, b) => rank(a) - rank(b) || hasTopic(a) - hasTopic(b) || servedAt(a) - servedAt(b) || a.id - b.id);
    let soonest = Number.POSITIVE_INFINITY;
    for (const job of heads) {
      const isAhead = (other: Job): boolean =>
        other.id < job.id && other.topic === job.topic && other.priority === job.priority;
      if (heads.some((other) => isAhead(other) && !this.#mayBePassed(other, job)) || this.#isBlocked(job)) continue;
      if (this.#runner.isVoid(job)) {
        queue.finish(job);
        return this.wake();
      }
      const wait = this.#waitFor(job);
      soonest = wait > 0 ? Math.min(soonest, wait) : soonest;
      if (wait > 0) continue;
      // A file that is on its way must not be folded.
      const isAlone = ![...this.#inFlight.keys()].some(
        ({ topic, priority }) => topic === job.topic && priority === 'reply',
      );
      if (job.priority === 'reply' && isAlone && store.transaction(() => foldBacklog(queue, job.topic)))
        return this.wake();
      this.#launch(job);
    }
    if (soonest < Number.POSITIVE_INFINITY) this.#timer = setTimeout(() => this.wake(), soonest);
  }

  /** A topic keeps its order, but for a job that rests or is stuck. A card never passes the file that it refers to. */
  #mayBePassed(job: Job, by: Job): boolean {
    const { id, call, priority, topic, entersTopic } = job;
    if (('since' in call && !entersTopic) || isSpare(job)) return true;
    if (entersTopic && !by.entersTopic && this.#parts.topics.get(topic)?.trouble) return true;
    return priority !== 'prompt' && isUpload(call) && (!!call.tries || [...this.#slow].some((slow) => slow.id === id));
  }

  /** A topic has one call in flight. Only a prompt does not wait for that, and only an upload for a slow upload. */
  #isBlocked(job: Job): boolean {
    const sharesLine = (other: Job): boolean =>
      isUpload(job.call) && other.topic === job.topic && (isSpare(job) || !isSpare(other));
    const counts = (other: Job): boolean => !this.#slow.has(other) || sharesLine(other);
    const flying = [...this.#inFlight.keys()].filter(counts);
    const inTopic = flying.filter(({ topic }) => topic === job.topic);
    if ([...this.#inFlight.keys()].some(({ id }) => id === job.id) || (inTopic.length > 0 && this.#needsTopic(job)))
      return true;
    if (job.priority === 'prompt') return inTopic.some(({ priority }) => priority === 'prompt');
    return flying.length >= maxInFlight || inTopic.some(({ call }) => call.kind !== 'react');
  }

  #waitFor(job: Job): number {
    const { budget } = this.#parts;
    const { call, topic, priority, entersTopic } = job;
    const setback = (this.#setbacks.get(laneOf(job))?.until ?? 0) - performance.now();
    const ageMs = 'since' in call && call.since && !entersTopic ? Date.now() - call.since : 0;
    const restMs = Math.min(slowestProgressMs, ageMs / changesPerAge);
    const untilDue = ageMs > 0 ? (this.#progressAt.get(topic) ?? 0) + restMs - performance.now() : 0;
    const untilAfforded = this.#isCounted(job) ? budget.wait(priority, !entersTopic) : budget.pause();
    return Math.max(setback, untilDue, untilAfforded, this.#runner.detours.waitFor(job));
  }

  #launch(job: Job): void {
    const { budget, log } = this.#parts;
    if (this.#isCounted(job)) budget.spend(job.priority);
    this.#servedAt.set(job.topic, performance.now());
    if ('since' in job.call) this.#progressAt.set(job.topic, performance.now());
    const markSlow = (): void => {
      this.#slow.add(job);
      this.wake();
    };
    const patience =
      isUpload(job.call) && !this.#needsTopic(job)
        ? setTimeout(markSlow, isSpare(job) ? 0 : holdsUpMs(this.#parts.queue.sizeOf(job)))
        : undefined;
    const settle = (succeeded: boolean): void => {
      const count = (this.#setbacks.get(laneOf(job))?.count ?? 0) + 1;
      const until = performance.now() + Math.min(maxBackoffMs, 500 * 2 ** count);
      if (succeeded) this.#setbacks.delete(laneOf(job));
      else this.#setbacks.set(laneOf(job), { count, until });
      clearTimeout(patience);
      this.#slow.delete(job);
      this.#inFlight.delete(job);
      this.wake();
    };
    const flight = this.#runner.run(job).then(settle, (error) => {
      log.error('The outbox failed', error);
      settle(false);
    });
    this.#inFlight.set(job, flight);
  }

  #isCounted(job: Job): boolean {
    // Neither is a send, and with many topics the tries would use the budget up.
    const route = this.#runner.detours.routeOf(job);
    if (
      route === 'check' ||
      (route === 'topic' && this.#parts.topics.get(job.topic)?.trouble === 'forbidden' && job.entersTopic)
    )
      return false;
    return this.#needsTopic(job) || (job.call.kind !== 'react' && job.call.kind !== 'delete');
  }

  #needsTopic({ topic, entersTopic }: Job): boolean {
    const known = this.#parts.topics.get(topic);
    return entersTopic && known !== undefined && known.threadId === undefined;
  }
}

function laneOf({ topic, priority, call }: Job): string {
  return `${topic} ${priority} ${isUpload(call)}`;
}
