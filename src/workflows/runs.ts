import type { Engine } from './engine.js';
import type { Request } from './prepare.js';
import { type Active, isOver, type Run } from './run.js';
import { type Parts, StoredRuns } from './stored-runs.js';

/** The ways in which people and agents steer runs. The engine is loaded with the first. */
export class Runs extends StoredRuns {
  #engine: Engine | undefined;
  #loading: Promise<Engine> | undefined;
  #isResumed = false;

  constructor(parts: Parts) {
    super(parts);
    parts.hosts.onSession((session, event) => this.#engine?.hearSession(session, event));
    parts.hosts.onHost((host, event) => this.#engine?.hearHost(host, event));
  }

  /** Before any machine reports, so that no event of a run is missed. */
  async load(): Promise<void> {
    if (this.records.all().some((run) => !isOver(run) || run.jobsToStop)) await this.#loaded();
  }

  /** Once the sessions are known. */
  resume(): void {
    this.#isResumed = true;
    this.#engine?.start();
  }

  stop(): void {
    this.#engine?.stop();
  }

  /** Reads and checks all that the run will need, and stores it as offered. */
  async offer(request: Request): Promise<Run> {
    const [{ prepare }, engine] = await Promise.all([import('./prepare.js'), this.#loaded()]);
    const run = await prepare(this, request);
    if (this.#isResumed) engine.start();
    return this.amend(this.records.put(run).id, {}) ?? run;
  }

  /** Changes a run that is offered. It begins as soon as it has its task, its mode and its files allowed. */
  amend(id: string, changes: Partial<Run>): Run | undefined {
    return this.parts.transaction(() => {
      const run = this.records.get(id)?.state === 'offered' ? this.records.update(id, changes) : undefined;
      if (run && run.unseen.length === 0 && run.noApprovals !== undefined && (run.task || !run.needsTask))
        this.#engine?.begin(run);
      return this.records.get(id);
    });
  }

  cancel(id: string): boolean {
    const run = this.records.get(id);
    if (!run || isOver(run)) return false;
    this.#engine?.end(run, 'cancelled');
    return true;
  }

  /** Ends a run whose merge the user does not want. */
  leaveUnmerged({ run }: Active): void {
    this.#engine?.end({ ...run, isUnmerged: true }, 'done', 'Not merged.');
  }

  #loaded(): Promise<Engine> {
    this.#loading ??= import('./engine.js').then(({ Engine }) => {
      this.#engine = new Engine(this);
      return this.#engine;
    });
    return this.#loading;
  }
}
