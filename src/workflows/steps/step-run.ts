import type { Host } from '../../hosts/host.js';
import { Refusal } from '../../hosts/session.js';
import { describeContract } from '../contract.js';
import type { Definition, StepDefinition } from '../definition.js';
import { placeholdersIn, type Values } from '../placeholders.js';
import { type Active, type Attempt, homeOf, type Run, type Step, type Verdict, withStep } from '../run.js';
import type { StoredRuns } from '../stored-runs.js';

export interface StepKind {
  /** Absent where its parts have their own. */
  limitMs?: number;
  drive(step: StepRun): Promise<Verdict>;
}

export interface Director {
  definitionOf(run: Pick<Run, 'sources' | 'workflow'>): Definition;
  begin(run: Run): void;
}

/** What a driver works with. Once its attempt is over, every use throws, so a late driver changes nothing. */
export class StepRun {
  readonly runs: StoredRuns;
  readonly director: Director;
  readonly id: string;
  readonly definition: StepDefinition;
  /** While it is true, the time limit stands still. */
  isSuspended: () => boolean = () => false;
  /** Stops what was begun, when the step is cancelled or out of time. */
  onCutShort: (() => Promise<unknown>) | undefined;
  readonly #hostName: string | undefined;
  readonly #waiters = new Set<() => void>();
  #usedMs: number;
  #sweeps = 0;
  #isOver = false;

  constructor(runs: StoredRuns, director: Director, { run, step, attempt }: Active) {
    this.runs = runs;
    this.director = director;
    this.id = attempt.id;
    this.definition = director.definitionOf(run).steps.find(({ id }) => id === step.id) as StepDefinition;
    this.#hostName = run.host;
    this.#usedMs = attempt.usedMs;
  }

  get isOver(): boolean {
    return this.#isOver || !this.runs.attempt(this.id);
  }

  get host(): Host {
    return this.runs.parts.hosts.of({ host: this.#hostName });
  }

  get now(): Active {
    const active = !this.#isOver && this.runs.attempt(this.id);
    if (!active) throw new Refusal('The step is over.');
    return active;
  }

  /** The step that holds its session and worktree. */
  get home(): Step {
    return homeOf(this.now.run, this.now.step);
  }

  note(changes: Partial<Attempt>): void {
    this.runs.note(this.now.attempt.id, changes);
  }

  noteAtHome(changes: Partial<Step>): void {
    this.runs.records.put(withStep(this.now.run, this.home.id, changes));
  }

  /** The run's own directory, or that of the step with this id. */
  directoryOf(stepId: string | undefined): string {
    const { run } = this.now;
    const step = run.steps.find(({ id }) => id === stepId);
    const directory = step ? homeOf(run, step).directory : run.directory;
    if (!directory) throw new Refusal(`${stepId} has not run yet, so it has no directory.`);
    return directory;
  }

  async valuesFor(text: string): Promise<Values> {
    const { run } = this.now;
    const { task, target = '', failReason = '' } = run;
    const values: Values = { task, target, fail_reason: failReason, contract: describeContract(run) };
    for (const name of placeholdersIn(text)) {
      const [, id, field] = name.split('.');
      const step = run.steps.find((each) => each.id === id);
      if (!step) continue;
      const { directory = '', branch = '' } = homeOf(run, step);
      const found =
        field === 'pr' && directory && (await this.host.call('findPullRequest', { directory, isAsking: true }));
      const pr = found && found.outcome === 'found' ? found.pull.url : '';
      values[name] = { directory, branch, output: step.output, pr }[field ?? ''] ?? '';
    }
    return values;
  }

  /** Resolves with the first result of `check`, which is asked after each change. */
  until<Result>(check: () => Result | false | undefined): Promise<Result> {
    return new Promise((resolve, reject) => {
      const waiter = (): void => {
        try {
          const result = this.now && check();
          if (!result) return;
          resolve(result);
        } catch (error) {
          reject(error);
        }
        this.#waiters.delete(waiter);
      };
      this.#waiters.add(waiter);
      waiter();
    });
  }

  nextSweep(): Promise<unknown> {
    const seen = this.#sweeps;
    return this.until(() => this.#sweeps > seen);
  }

  recheck(): void {
    for (const waiter of [...this.#waiters]) waiter();
  }

  /** True when the time is up. It is stored only now and then, so a restart can add a little. */
  spend(elapsedMs: number, limitMs: number): boolean {
    this.#sweeps++;
    if (this.#isOver || !this.runs.parts.hosts.find(this.#hostName)?.isReachable || this.isSuspended()) return false;
    this.#usedMs += elapsedMs;
    if (this.#usedMs - this.now.attempt.usedMs > limitMs / 50) this.note({ usedMs: this.#usedMs });
    return this.#usedMs >= limitMs;
  }

  /** Leaves what it began as it is. */
  abandon(): void {
    this.#isOver = true;
    this.recheck();
  }

  cutShort(): void {
    if (!this.#isOver)
      this.onCutShort?.().catch((error) => this.runs.parts.log.warn('A step could not be stopped', error));
    this.abandon();
  }
}
