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
import type { Engine } from './engine.js';
import type { Request } from './prepare.js';
import { type Active, type Attempt, activeIn, homeOf, isOver, type Run, type Verdict, withStep } from './run.js';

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

/** The stored runs, and the ways in which people and agents steer them. The engine is loaded with the first. */
export class Runs {
  readonly parts: Parts;
  readonly records: Records<Run>;
  onOpened: Opened = () => {};
  /** For a window that is closed since its step is over. */
  onDismissed: (session: Session) => void = () => {};
  #engine: Engine | undefined;
  #loading: Promise<Engine> | undefined;

  constructor(parts: Parts) {
    this.parts = parts;
    this.records = parts.records(workflowRunKind);
    parts.hosts.onSession((session, event) => this.#engine?.hearSession(session, event));
    parts.hosts.onHost((host, event) => this.#engine?.hearHost(host, event));
  }

  /** Before any machine reports, so that no event of a run is missed. */
  async load(): Promise<void> {
    if (this.records.all().some((run) => !isOver(run))) await this.#loaded();
  }

  /** Once the sessions are known. */
  resume(): void {
    this.#engine?.start();
  }

  stop(): void {
    this.#engine?.stop();
  }

  /** Reads and checks all that the run will need, and stores it as offered. */
  async offer(request: Request): Promise<Run> {
    const [{ prepare }, engine] = await Promise.all([import('./prepare.js'), this.#loaded()]);
    const run = await prepare(this, request);
    engine.start();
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
    return this.active().find(
      ({ run, step }) =>
        step.kind === 'merge' &&
        this.parts.hosts.find(run.host) === host &&
        join(homeOf(run, step).directory ?? '', '/').startsWith(join(worktree, '/')),
    );
  }

  /** The first verdict stands. False when there is one already. */
  judge({ attempt }: Active, verdict: Verdict): boolean {
    return !this.attempt(attempt.id)?.attempt.verdict && this.note(attempt.id, { verdict });
  }

  /** Ends a run whose merge the user does not want. */
  leaveUnmerged({ run }: Active): void {
    this.#engine?.end({ ...run, isUnmerged: true }, 'done', 'Not merged.');
  }

  /** False when that attempt is over. */
  note(attemptId: string, changes: Partial<Attempt>): boolean {
    const active = this.attempt(attemptId);
    if (active) this.records.put(withStep(active.run, active.step.id, { attempt: { ...active.attempt, ...changes } }));
    return active !== undefined;
  }

  #loaded(): Promise<Engine> {
    this.#loading ??= import('./engine.js').then(({ Engine }) => {
      this.#engine = new Engine(this);
      return this.#engine;
    });
    return this.#loading;
  }
}
