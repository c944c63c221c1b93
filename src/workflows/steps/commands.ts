import { checksOf } from '../contract.js';
import { filledCommand, type Values } from '../placeholders.js';
import { failed, jobIdOf, passed, type Verdict } from '../run.js';
import type { StepRun } from './step-run.js';

export async function command(step: StepRun): Promise<Verdict> {
  const text = step.definition.run ?? '';
  const { command, variables } = filledCommand(text, await step.valuesFor(text));
  return job(step, 0, step.directoryOf(step.definition.in), command, variables);
}

/** Holds a worktree to the run's contract. The paths are compared last, since a check can write too. */
export async function check(step: StepRun): Promise<Verdict> {
  const { allowed, forbidden } = step.now.run.contract;
  const directory = step.directoryOf(step.home.id);
  const survey = (): ReturnType<typeof surveyOf> => surveyOf(step, { directory, allowed, forbidden });
  const before = await survey();
  if (before.breach) return failed(before.breach);

  const checks = checksOf(step.now.run);
  for (const [index, { name, text }] of checks.entries()) {
    const result = await job(step, index, before.root, text, {});
    if (!result.passed) return failed(`The check failed: ${name}\n\n${result.reason}`);
  }
  const { breach, tree } = checks.length > 0 ? await survey() : before;
  if (breach) return failed(breach);
  step.noteAtHome({ checkedTree: tree });
  return passed(checks.length > 0 ? `Passed: ${checks.map(({ name }) => name).join('; ')}` : '');
}

async function surveyOf(
  { host }: StepRun,
  input: { directory: string; allowed: string[]; forbidden: string[] },
): Promise<{ root: string; tree: string; breach: string | false }> {
  const { root, tree, changed, strays } = await host.call('survey', input);
  const listed = `These paths are changed, and this task may not touch them. Undo that:\n${strays.slice(0, 50).join('\n')}`;
  return { root, tree, breach: changed === 0 ? 'No file has changed.' : strays.length > 0 && listed };
}

/** The machine runs it once for its id, however often it is asked, and also while the bridge is down. */
async function job(step: StepRun, index: number, directory: string, text: string, variables: Values): Promise<Verdict> {
  const jobId = jobIdOf(step.id, index);
  while (!step.isOver) {
    const result = await step.host.call('runJob', { jobId, directory, text, variables });
    if (result?.exitCode === 0) return passed(result.output);
    if (result) {
      const how =
        result.exitCode === undefined ? 'It was ended from outside, and is not run again' : `exit ${result.exitCode}`;
      return failed(`${result.output}\n(${how})`.trim());
    }
  }
  return failed('It was stopped.');
}
