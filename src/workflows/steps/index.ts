import { failed, passed, type Step, type Verdict } from '../run.js';
import { check, command } from './commands.js';
import { gate } from './gate.js';
import { merge } from './merge.js';
import { each, plan } from './plan.js';
import type { StepKind, StepRun } from './step-run.js';
import { task } from './task.js';

const [minuteMs, hourMs, dayMs] = [60_000, 3_600_000, 86_400_000];

export const stepKinds: Record<Step['kind'], StepKind> = {
  task: { drive: task, limitMs: 2 * hourMs },
  run: { drive: command, limitMs: 30 * minuteMs },
  check: { drive: check, limitMs: 30 * minuteMs },
  gate: { drive: gate, limitMs: 3 * dayMs },
  plan: { drive: plan, limitMs: 3 * dayMs },
  merge: { drive: merge, limitMs: 3 * dayMs },
  parallel: { drive: parallel },
  each: { drive: each },
};

/** Its parts were started with it. */
async function parallel(step: StepRun): Promise<Verdict> {
  const parts = (): Step[] => step.now.run.steps.filter(({ within }) => within === step.definition.id);
  await step.until(() => parts().every(({ state }) => state !== 'active'));
  const failures = parts().filter(({ state }) => state === 'failed');
  return failures.length > 0 ? failed(failures.map(({ id, output }) => `${id}: ${output}`).join('\n\n')) : passed();
}
