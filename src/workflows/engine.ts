import { type Host, type HostEvent, Unreachable } from '../hosts/host.js';
import { Refusal, type Session, type SessionEvent } from '../hosts/session.js';
import { messageOf } from '../system/log.js';
import { type Definition, parseWorkflow } from './definition.js';
import { Leftovers } from './leftovers.js';
import { type Active, failed, isOver, type Run, type Verdict } from './run.js';
import { stepKinds } from './steps/index.js';
import { hearMerge } from './steps/merge.js';
import { StepRun } from './steps/step-run.js';
import { dismissHelpers, hearAgent, hearLaunch } from './steps/task-events.js';
import type { StoredRuns } from './stored-runs.js';
import { ended, entered, settled, withJobsToStop } from './transitions.js';

const keptRuns = 50;
const offerLastsMs = 24 * 3_600_000;
/** A longer gap between two sweeps was sleep, which no step is to pay for. */
const longestTickMs = 10_000;

/**
 * Keeps one driver going for each active step. A driver is a function that can begin again from its top, since all that
 * it has done is either stored or goes by its attempt's id. So a restart needs nothing but to start them again.
 */
export class Engine {
  readonly #runs: StoredRuns;
  readonly #leftovers: Leftovers;
  readonly #drivers = new Map<string, StepRun>();
  readonly #definitions = new Map<string, Definition>();
  #state: 'new' | 'started' | 'stopped' = 'new';
  #isWaking = false;
  #tickedAt = 0;

  constructor(runs: StoredRuns) {
    this.#runs = runs;
    this.#leftovers = new Leftovers(runs);
  }

  start(): void {
    if (this.#state !== 'new') return;
    const { records, parts } = this.#runs;
    this.#state = 'started';
    this.#tickedAt = Date.now();
    records.watch(() => this.#wake());
    parts.sessions.onSweep(() => this.#tick());
    this.#wake();
  }

  /** What fails because the bridge is ending is no step's failure. */
  stop(): void {
    this.#state = 'stopped';
    for (const driver of this.#drivers.values()) driver.abandon();
  }

  begin(run: Run): void {
    const definition = this.definitionOf(run);
    this.#store(entered({ ...run, changedAt: Date.now() }, definition, definition.steps[0]?.id ?? 'done'));
  }

  end(run: Run, state: 'done' | 'cancelled', ending?: string): void {
    this.#store(ended(run, state, ending));
  }

  definitionOf({ sources, workflow }: Pick<Run, 'sources' | 'workflow'>): Definition {
    const source = sources[workflow] ?? '';
    const definition = this.#definitions.get(source) ?? parseWorkflow(source, workflow);
    if (this.#definitions.size > keptRuns) this.#definitions.clear();
    this.#definitions.set(source, definition);
    return definition;
  }

  hearSession(session: Session, event: SessionEvent): void {
    hearAgent(this.#runs, session, event);
    this.#wake();
  }

  hearHost(host: Host, event: HostEvent): void {
    const active = event.type === 'launched' && this.#runs.attempt(event.ticket);
    if (active) hearLaunch(this.#runs, active, this.definitionOf(active.run), host, event);
    if (event.type === 'removed')
      for (const { id } of this.#runs.records.all()) {
        const run = this.#runs.records.get(id);
        if (run && !isOver(run) && run.host === host.name)
          this.#store(ended(run, 'failed', `The machine ${host.name} was removed.`));
      }
    if (event.type === 'merge-ended') {
      // Its check would find no change, and have the work done again.
      const overtaken =
        event.result.merged && !this.#runs.mergeOf(host, event.task.id) && this.#runs.headingFor(host, event.task.id);
      if (overtaken) this.end(overtaken, 'cancelled', 'You have merged its work, so its other steps were left out.');
      hearMerge(this.#runs, host, event);
    }
    this.#wake();
  }

  /** After the transaction, which may yet be undone. */
  #wake(): void {
    if (this.#isWaking || this.#state !== 'started') return;
    this.#isWaking = true;
    queueMicrotask(() => {
      this.#isWaking = false;
      try {
        if (this.#state === 'started') this.#reconcile();
      } catch (error) {
        this.#runs.parts.log.error('A workflow could not go on', error);
      }
    });
  }

  #reconcile(): void {
    const active = this.#runs.active();
    for (const [id, driver] of this.#drivers) {
      if (active.some(({ attempt }) => attempt.id === id)) driver.recheck();
      else if (this.#drivers.delete(id)) driver.cutShort();
    }
    for (const each of active) if (!this.#drivers.has(each.attempt.id)) this.#drive(each);
    this.#leftovers.stop();
  }

  #drive(active: Active): void {
    const { log } = this.#runs.parts;
    const driver = new StepRun(this.#runs, this, active);
    this.#drivers.set(active.attempt.id, driver);
    const untilVerdict = async (): Promise<Verdict> => {
      try {
        await driver.until(() => driver.host.isReachable);
        return await stepKinds[active.step.kind].drive(driver);
      } catch (error) {
        if (driver.isOver) throw error;
        if (error instanceof Unreachable && error.retryable) return driver.nextSweep().then(untilVerdict);
        if (!(error instanceof Refusal)) log.warn(`The step ${active.step.id} failed`, error);
        return failed(messageOf(error));
      }
    };
    untilVerdict()
      .then((verdict) => {
        driver.abandon();
        this.#settle(active.attempt.id, verdict);
      })
      .catch(
        (error) =>
          this.#state === 'stopped' ||
          !this.#runs.attempt(active.attempt.id) ||
          log.error('A step could not end', error),
      );
  }

  #settle(attemptId: string, verdict: Verdict): void {
    const active = this.#state === 'started' && this.#runs.attempt(attemptId);
    if (active) this.#store(settled(active.run, this.definitionOf(active.run), active.step.id, verdict));
  }

  #store(run: Run): void {
    const { records, parts } = this.#runs;
    parts.transaction(() => {
      records.put(run);
      // The tasks of a plan end with the step that runs them.
      for (const child of records.all())
        if (child.parent?.runId === run.id && !isOver(child) && !this.#runs.attempt(child.parent.attemptId))
          this.end(child, 'cancelled');
      if (run.state === 'done') dismissHelpers(this.#runs, run, this.definitionOf(run));
      if (isOver(run)) this.#forgetOld();
    });
  }

  #forgetOld(): void {
    const { records } = this.#runs;
    const over = records.all().filter((run) => isOver(run) && !run.parent && !run.jobsToStop);
    const old = over
      .sort((a, b) => a.changedAt - b.changedAt)
      .slice(0, -keptRuns)
      .map(({ id }) => id);
    for (const { id, parent } of records.all()) if (old.includes(parent?.runId ?? id)) records.delete(id);
  }

  #tick(): void {
    if (this.#state !== 'started') return;
    const elapsedMs = Math.min(longestTickMs, Math.max(0, Date.now() - this.#tickedAt));
    this.#tickedAt = Date.now();
    for (const [id, driver] of this.#drivers) {
      const active = this.#runs.attempt(id);
      const limitMs = active && (driver.definition.timeout ?? stepKinds[active.step.kind].limitMs);
      if (!limitMs || !driver.spend(elapsedMs, limitMs)) continue;
      const { run, step } = active;
      // Silence is no fault of the work, so no agent is set to mend it.
      if (step.kind === 'merge' || step.kind === 'plan')
        this.#store(ended(run, 'failed', `Nobody answered at ${step.id} within ${inWords(limitMs)}.`));
      else {
        const verdict = failed(`It reached its time limit of ${inWords(limitMs)}.`);
        this.#store(settled(withJobsToStop(run, [step]), this.definitionOf(run), step.id, verdict));
      }
    }
    for (const run of this.#runs.records.all())
      if (run.state === 'offered' && Date.now() - run.changedAt > offerLastsMs)
        this.end(run, 'cancelled', 'Nobody started it within a day.');
    this.#wake();
  }
}

function inWords(ms: number): string {
  const [size, unit] = (
    [
      [86_400_000, 'd'],
      [3_600_000, 'h'],
      [60_000, 'm'],
    ] as const
  ).find(([each]) => ms % each === 0) ?? [1000, 's'];
  return `${ms / size}${unit}`;
}
