import { Unreachable } from '../hosts/host.js';
import type { Run } from './run.js';
import type { StoredRuns } from './stored-runs.js';

/** Stops the commands of steps that were cut short. They stay noted until their machine has heard, however late. */
export class Leftovers {
  readonly #runs: StoredRuns;
  readonly #underWay = new Set<string>();

  constructor(runs: StoredRuns) {
    this.#runs = runs;
  }

  stop(): void {
    const { records, parts } = this.#runs;
    for (const run of records.all()) {
      if (!run.jobsToStop || this.#underWay.has(run.id) || parts.hosts.find(run.host)?.isReachable === false) continue;
      this.#underWay.add(run.id);
      this.#stopThoseOf(run)
        .catch((error) => error instanceof Unreachable || parts.log.warn('A command could not be stopped', error))
        .finally(() => this.#underWay.delete(run.id));
    }
  }

  async #stopThoseOf({ id, host, jobsToStop = [] }: Run): Promise<void> {
    const { records, parts } = this.#runs;
    for (const jobId of jobsToStop) await parts.hosts.find(host)?.call('stopJob', { jobId });
    const rest = records.get(id)?.jobsToStop?.filter((each) => !jobsToStop.includes(each));
    records.update(id, { jobsToStop: rest?.length ? rest : undefined });
  }
}
