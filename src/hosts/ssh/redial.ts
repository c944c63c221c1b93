import { setTimeout as sleep } from 'node:timers/promises';
import { type Log, messageOf } from '../../system/log.js';
import { Refusal } from '../session.js';

const firstPauseMs = 250;
const longestPauseMs = 30_000;
/** Servers ban an address whose key they have refused a few times within minutes. */
const pausesAfterRefusalMs = [30_000, 120_000, 600_000];
/** A link that ends sooner counts as a failure, or one that always does would be dialled without rest. */
const steadyMs = 10_000;

export interface Link {
  closed: Promise<unknown>;
}

interface Parts {
  /** The other end, for the log. */
  name: string;
  connect(): Promise<Link>;
  onProblem(problem: string): void;
  signal: AbortSignal;
  log: Log;
}

/** Keeps a link up until the signal fires. It logs a problem once, however often it recurs. */
export async function keepLinked({ name, connect, onProblem, signal, log }: Parts, first?: Link): Promise<void> {
  let [failures, refusals] = [0, 0];
  let logged: string | undefined;
  for (let given = first; !signal.aborted; given = undefined) {
    try {
      const { closed } = given ?? (await connect());
      const linkedAt = performance.now();
      [logged, refusals] = [undefined, 0];
      await closed;
      if (performance.now() - linkedAt > steadyMs) failures = 0;
      failures = Math.min(failures, 4);
    } catch (error) {
      if (signal.aborted) return;
      const problem = messageOf(error);
      onProblem(problem);
      // Anything but a Refusal is a fault of ours, which only its stack can place.
      const level = error instanceof Refusal ? 'warn' : 'error';
      log[problem === logged ? 'debug' : level](`No link to ${name}`, error);
      logged = problem;
      refusals = error instanceof Refusal && !error.retryable ? refusals + 1 : 0;
    }
    // The jitter keeps machines that were lost together from being dialled together.
    const pauseMs = pauseAfter(failures++, refusals) * (0.75 + Math.random() / 4);
    await sleep(pauseMs, undefined, { signal }).catch(() => {});
  }
}

function pauseAfter(failures: number, refusals: number): number {
  return pausesAfterRefusalMs.slice(0, refusals).at(-1) ?? Math.min(longestPauseMs, firstPauseMs * 2 ** failures);
}
