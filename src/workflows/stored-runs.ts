import { join } from 'node:path';
import type { Catalogue } from '../config/catalogue.js';
import type { AllSessions } from '../hosts/all-sessions.js';
import type { Host } from '../hosts/host.js';
import type { Hosts } from '../hosts/hosts.js';
import type { Session } from '../hosts/session.js';
import { workflowRunKind } from '../store/kinds/workflows.js';
import type { Records } from '../store/records.js';
import type { State } from '../store/state.js';
import type { Log } from '../system/log.js';
import { type Active, type Attempt, activeIn, homeOf, type Run, type Step, type Verdict, withStep } from './run.js';

export interface Parts extends State {
  hosts: Hosts;
  sessions: AllSessions;
  catalogue: Catalogue;
  stateDirectory: string;
  defaultAgent: string;
  maxAgents: number;
  log: Log;
}

/** A window that a step has opened, told in the transaction that stores it. */
export type Opened = (run: Run, session: Session, role: string | undefined) => void;

/** The runs as they are stored, and what can be noted of their active steps. */
export class StoredRuns {
  readonly parts: Parts;
  readonly records: Records<Run>;
  onOpened: Opened = () => {};
  /** For a window that is closed since its step is over. */
  onDismissed: (session: Session) => void = () => {};

  constructor(parts: Parts) {
    this.parts = parts;
    this.records = parts.records(workflowRunKind);
  }

  active(): Active[] {
    return this.records.all().flatMap((run) => (run.state === 'running' ? activeIn(run) : []));
  }

  attempt(id: string | undefined): Active | undefined {
    return this.active().find(({ attempt }) => attempt.id === id);
  }

  /** The task that this session is working on. */
  taskOf(sessionId: string | undefined): Active | undefined {
    return this.active().find(
      ({ run, step }) => sessionId !== undefined && step.kind === 'task' && homeOf(run, step).sessionId === sessionId,
    );
  }

  /** The step that waits for this worktree to be merged. */
  mergeOf(host: Host, worktree: string): Active | undefined {
    return this.active().find(({ run, step }) => this.#merges(run, step, host, worktree));
  }

  /** The run that has yet to offer this worktree for merging. */
  headingFor(host: Host, worktree: string): Run | undefined {
    const isAhead = (run: Run, step: Step): boolean =>
      (step.state === 'pending' || step.state === 'failed') && this.#merges(run, step, host, worktree);
    return this.records.all().find((run) => run.state === 'running' && run.steps.some((step) => isAhead(run, step)));
  }

  /** The first verdict stands. False when there is one already. */
  judge({ attempt }: Active, verdict: Verdict): boolean {
    return !this.attempt(attempt.id)?.attempt.verdict && this.note(attempt.id, { verdict });
  }

  /** False when that attempt is over. */
  note(attemptId: string, changes: Partial<Attempt>): boolean {
    const active = this.attempt(attemptId);
    if (active) this.records.put(withStep(active.run, active.step.id, { attempt: { ...active.attempt, ...changes } }));
    return active !== undefined;
  }

  #merges(run: Run, step: Step, host: Host, worktree: string): boolean {
    return (
      step.kind === 'merge' &&
      this.parts.hosts.find(run.host) === host &&
      join(homeOf(run, step).directory ?? '', '/').startsWith(join(worktree, '/'))
    );
  }
}
