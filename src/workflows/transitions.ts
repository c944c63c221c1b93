// What a run becomes. Nothing here has an effect, so each change is one write.
import { randomBytes } from 'node:crypto';
import { checksOf } from './contract.js';
import { type Definition, leadsTo, successorOf } from './definition.js';
import { jobIdOf, type Run, type Step, type Verdict, withStep } from './run.js';

const defaultRetries = 3;
const maxKept = 8000;

export function stepsOf({ steps }: Definition): Step[] {
  return steps.map(({ id, kind, within, home }) => ({ id, kind, within, home, state: 'pending', tries: 0 }));
}

/** Goes on to a step, `done` or `abort`. */
export function entered(run: Run, definition: Definition, stepId: string): Run {
  if (stepId === 'done') return ended(run, 'done');
  if (stepId === 'abort') return ended(run, 'failed', run.failReason);
  if (isExhausted(run, definition, stepId))
    return ended(run, 'failed', [`${stepId} has run as often as it may.`, run.failReason].filter(Boolean).join('\n'));
  const steps = run.steps.map(
    (step): Step =>
      step.id === stepId || step.within === stepId
        ? // Its id is the token that an agent types, so it must not look like a flag.
          {
            ...step,
            state: 'active',
            tries: step.tries + 1,
            attempt: { id: randomBytes(6).toString('hex'), usedMs: 0 },
          }
        : step,
  );
  return { ...run, state: 'running', steps };
}

export function settled(before: Run, definition: Definition, stepId: string, { passed, reason }: Verdict): Run {
  const step = definition.steps.find(({ id }) => id === stepId);
  const output =
    reason.length > maxKept ? `${reason.slice(0, maxKept / 4)}\n…\n${reason.slice((-3 * maxKept) / 4)}` : reason;
  const run = withStep(
    halted(before, ({ within }) => within === stepId),
    stepId,
    { state: passed ? 'passed' : 'failed', attempt: undefined, output },
  );
  if (!step || step.within) return run;
  const next = successorOf(definition, step, passed);
  if (passed)
    return next === 'abort' ? ended(run, 'failed', `${stepId} led to abort.`) : entered(run, definition, next);
  const tries = run.steps.find(({ id }) => id === stepId)?.tries ?? 0;
  // Rework that could never be looked at would be wasted.
  if (next === 'abort' || (isExhausted(run, definition, stepId) && leadsTo(definition, next, stepId)))
    return ended(run, 'failed', `${stepId} failed${tries > 1 ? ` on try ${tries}` : ''}.\n${output}`.trim());
  return entered({ ...run, failReason: output }, definition, next);
}

export function ended(run: Run, state: 'done' | 'failed' | 'cancelled', ending?: string): Run {
  return { ...halted(run, () => true), state, ending, unseen: [], changedAt: Date.now() };
}

function halted(run: Run, isMeant: (step: Step) => boolean): Run {
  const meant = run.steps.filter((step) => step.state === 'active' && isMeant(step));
  const halt = (step: Step): Step => (meant.includes(step) ? { ...step, state: 'pending', attempt: undefined } : step);
  return { ...withJobsToStop(run, meant), steps: run.steps.map(halt) };
}

/** Notes every command that these steps may have begun. */
export function withJobsToStop(run: Run, steps: Step[]): Run {
  const jobs = steps.flatMap(({ kind, attempt }) => {
    const length = kind === 'check' ? checksOf(run).length : Number(kind === 'run');
    return attempt ? Array.from({ length }, (_, index) => jobIdOf(attempt.id, index)) : [];
  });
  return jobs.length > 0 ? { ...run, jobsToStop: [...(run.jobsToStop ?? []), ...jobs] } : run;
}

function isExhausted({ steps }: Run, definition: Definition, stepId: string): boolean {
  const retries = definition.steps.find(({ id }) => id === stepId)?.max_retries ?? defaultRetries;
  return (steps.find(({ id }) => id === stepId)?.tries ?? 0) > retries;
}
