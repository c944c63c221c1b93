import { randomBytes } from 'node:crypto';
import type { ItemOf } from '../store/kind.js';
import type { workflowRunKind } from '../store/kinds/workflows.js';

export type Run = ItemOf<typeof workflowRunKind>;
export type Step = Run['steps'][number];
export type Attempt = NonNullable<Step['attempt']>;
export type Verdict = NonNullable<Attempt['verdict']>;
export type Contract = Run['contract'];

export const maxTaskLength = 16_000;

/** A step that is under way. */
export interface Active {
  run: Run;
  step: Step;
  attempt: Attempt;
}

/** People type it, so it must not look like a flag. */
export function newRunId(): string {
  return randomBytes(4).toString('hex');
}

export const jobIdOf = (attemptId: string, index: number): string => `${attemptId}-${index}`;

export function activeIn(run: Run): Active[] {
  return run.steps.flatMap((step) =>
    step.state === 'active' && step.attempt ? { run, step, attempt: step.attempt } : [],
  );
}

export function isOver({ state }: Run): boolean {
  return state !== 'offered' && state !== 'running';
}

/** The step that holds this one's session and worktree. */
export function homeOf(run: Run, step: Step): Step {
  return run.steps.find(({ id }) => id === step.home) ?? step;
}

/** The run's preset is for the run's agent, so a task that names another has only its own. */
export function presetNameOf(task: { agent?: string; preset?: string }, ofRun: string | undefined): string | undefined {
  return task.preset ?? (task.agent ? undefined : ofRun);
}

export function withStep(run: Run, stepId: string, changes: Partial<Step>): Run {
  return { ...run, steps: run.steps.map((step) => (step.id === stepId ? { ...step, ...changes } : step)) };
}

export const passed = (reason = ''): Verdict => ({ passed: true, reason });
export const failed = (reason: string): Verdict => ({ passed: false, reason });
