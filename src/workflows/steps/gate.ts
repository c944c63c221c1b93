import { filled } from '../placeholders.js';
import type { Verdict } from '../run.js';
import type { StepRun } from './step-run.js';

export async function gate(step: StepRun): Promise<Verdict> {
  const text = step.definition.gate ?? '';
  return ask(step, step.now.attempt.question ?? filled(text, await step.valuesFor(text)));
}

/** The chat shows a card for each attempt that has a question. */
export function ask(step: StepRun, question: string): Promise<Verdict> {
  if (step.now.attempt.stage !== 'asked') step.note({ stage: 'asked', question });
  return step.until(() => step.now.attempt.verdict);
}
