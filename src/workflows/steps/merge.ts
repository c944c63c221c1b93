import type { Host, HostEvent } from '../../hosts/host.js';
import { failed, passed, type Verdict } from '../run.js';
import type { StoredRuns } from '../stored-runs.js';
import type { StepRun } from './step-run.js';

/** The chat offers the merge, which only a tap begins. This waits for its end. */
export async function merge(step: StepRun): Promise<Verdict> {
  if (step.now.attempt.stage !== 'asked') {
    const { losses } = await step.host.call('work', { directory: step.directoryOf(step.home.id) });
    if (losses.files.length + losses.commits.length === 0) return failed('There is nothing to merge.');
    step.note({ stage: 'asked' });
  }
  return step.until(() => step.now.attempt.verdict);
}

/** A failure that is not the work's, such as a restart, leaves the step waiting for another tap. */
export function hearMerge(runs: StoredRuns, host: Host, { task, result }: HostEvent & { type: 'merge-ended' }): void {
  const active = runs.mergeOf(host, task.id);
  if (active && result.merged) runs.judge(active, passed(`Merged into ${task.target}.`));
  if (active && !result.merged && result.forAgent)
    runs.judge(
      active,
      failed(`The merge into ${task.target} failed. ${result.problem}\n\n${result.detail ?? ''}`.trim()),
    );
}
