import type { Agent, AgentLink } from '../agents/agent.js';
import type { AgentEvent } from '../agents/events.js';
import type { ItemOf } from '../store/kind.js';
import { runKind } from '../store/kinds/sessions.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';
import type { Processes, ProcessTable } from '../system/processes.js';
import type { Terminals } from '../terminal/terminal.js';
import type { Follower } from './by-screen/follower.js';
import type { SessionDirectory } from './directory.js';
import { processesOf } from './recognition.js';
import type { Session } from './session.js';

export type Run = ItemOf<typeof runKind>;

const lostPlace =
  'Panegram could not read how far it had followed this session, and follows it from now on. A reply may be missing here: /last shows the latest.';

/** A process of a run, and the wrappers that must be in front too for keys to reach it. */
interface Route {
  pid: number;
  started: string;
  wrappers: number[];
}

interface Parts {
  store: Store;
  terminals: Terminals;
  processes: Processes;
  agents: Agent[];
  stateDirectory: string;
  log: Log;
  onEvent(run: Run, event: AgentEvent): void;
  /** Its link begins with no position, so it knows of no prompt that is still open from before. */
  onFreshLink(run: Run): void;
}

/** The stored runs, and the live link to each. */
export class Runs extends Records<Run> {
  readonly #parts: Parts;
  readonly #links = new Map<string, AgentLink>();
  readonly #routes = new Map<string, Route[]>();
  readonly #loaded = new Map<string, Follower>();

  constructor(parts: Parts) {
    super(parts.store, runKind);
    this.#parts = parts;
  }

  /** The run that gets the session's messages. */
  main(session: Session): Run | undefined {
    return this.inPane(session, session.paneId);
  }

  inPane(session: Session, paneId: string): Run | undefined {
    return this.all().find((run) => run.sessionId === session.id && run.paneId === paneId);
  }

  ofProcess(agent: string, pid: number): Run | undefined {
    return this.all().find((run) => run.agent === agent && this.#pidsOf(run).includes(pid));
  }

  /** Makes this the run that gets its session's messages. */
  makeMain(sessions: SessionDirectory, run: Run): void {
    const { name, label, isShell } = this.agentOf(run) ?? {};
    const { launch, launchedWith, shell } = sessions.get(run.sessionId) ?? {};
    sessions.update(run.sessionId, {
      runId: run.id,
      paneId: run.paneId,
      agent: label,
      agentName: name,
      state: run.state,
      since: Date.now(),
      shell: isShell ? 'on' : shell && 'paused',
      launch: launch && { ...launch, pending: false },
      launchedWith: launch ? launchedWith : undefined,
      inTurn: false,
      conversation: undefined,
      title: undefined,
      context: undefined,
      todos: [],
    });
  }

  agentOf(run: Run | undefined): Agent | undefined {
    return this.#parts.agents.find(({ name }) => name === run?.agent);
  }

  /** The labels of the agents that have this command built in. */
  agentsWith(command: string): string[] {
    return this.#parts.agents
      .filter(({ commands }) => commands.some(({ name }) => name === command))
      .map(({ label }) => label);
  }

  link(runId: string | undefined): AgentLink | undefined {
    return this.#links.get(runId ?? '');
  }

  /** A launcher that ends with `exec bash` keeps its process, and is the agent no longer. */
  isAlive(run: Run, table: ProcessTable): boolean {
    const process = table.get(run.pid);
    if (process?.started !== run.started) return false;
    return !this.#parts.agents.some(
      ({ name, isShell, recognises }) => isShell && name !== run.agent && recognises(process.argv),
    );
  }

  /** Works out which processes are the run's, and how keys for its pane reach them. */
  async trace(run: Run, panePid: number, table: ProcessTable): Promise<void> {
    const agent = this.agentOf(run);
    const found = agent ? await processesOf(table, panePid, agent, run.pid) : [];
    const routes = found.map(({ process: { pid, started }, wrappers }) => ({
      pid,
      started,
      wrappers: wrappers.map((wrapper) => wrapper.pid),
    }));
    if (routes.length > 0) this.#routes.set(run.id, routes);
  }

  /** Nothing when the process has ended. Of a launcher and its child, it is the child that must be in front. */
  async presence(run: Run): Promise<{ inFront: boolean } | undefined> {
    const routes = this.#routes.get(run.id) ?? [];
    const table = await this.#parts.processes.read([
      run.pid,
      ...routes.flatMap(({ pid, wrappers }) => [pid, ...wrappers]),
    ]);
    if (!this.isAlive(run, table)) return undefined;
    const reader = routes.findLast(({ pid, started }) => table.get(pid)?.started === started);
    return { inFront: !!reader && [reader.pid, ...reader.wrappers].every((pid) => table.get(pid)?.inFront) };
  }

  /** Runs can be followed only once their agent is loaded. */
  async load(agents: Agent[]): Promise<void> {
    for (const agent of agents) {
      if (this.#loaded.has(agent.name)) continue;
      const { followerOf } = await import('./by-screen/follower.js');
      this.#loaded.set(agent.name, await followerOf(agent));
    }
  }

  /** Makes sure that the run has its link. */
  follow(run: Run): void {
    const { store, terminals, log, onEvent, onFreshLink } = this.#parts;
    const follower = this.#loaded.get(run.agent);
    if (!follower || this.#links.has(run.id)) return;
    const position = this.#positionOf(run, follower);
    let mayOweEnding = run.saved !== undefined && position.saved === undefined && run.state !== 'idle';
    if (position.saved === undefined) store.transaction(() => onFreshLink(run));
    const link = follower.follow({
      ...position,
      pids: () => this.#pidsOf(run),
      processes: this.#parts.processes,
      environment: run.environment,
      terminal: terminals.of(run.server, run.paneId),
      isInFront: async () => (await this.presence(run))?.inFront ?? false,
      stateDirectory: this.#parts.stateDirectory,
      log,
      report: (events, saved) =>
        store.transaction(() => {
          // A copy, since a change that the link later makes in place would look as if it were stored already.
          const current = this.update(run.id, follower.write(structuredClone(saved)));
          if (current) for (const event of events) onEvent(current, event);
          // With the position went the link's knowledge of the open turn. If that is over, nothing else would end it.
          const first = mayOweEnding && events.find((event) => event.type === 'state' && event.state !== 'starting');
          if (!current || !first || first.type !== 'state') return;
          if (first.state === 'idle')
            onEvent(current, { type: 'turn-ended', at: position.since, interrupted: false, backgroundTasks: 0 });
          mayOweEnding = false;
        }),
    });
    this.#links.set(run.id, link);
  }

  letGo(runId: string): void {
    const link = this.link(runId);
    this.#links.delete(runId);
    try {
      link?.close();
    } catch (error) {
      this.#parts.log.warn('Could not read the last words of an agent', error);
    }
    this.#routes.delete(runId);
  }

  /** Without its position a link would begin at the run's start, and repeat all that was said since. */
  #positionOf(run: Run, follower: Follower): { since: number; saved: unknown } {
    const { store, onEvent } = this.#parts;
    const { id, since, saved, savedVersion: version = 1 } = run;
    try {
      return { since, saved: saved === undefined ? undefined : follower.read(saved, version) };
    } catch (error) {
      const fresh = { since: Date.now(), saved: undefined };
      store.transaction(() => {
        store.setAside({ kind: follower.kind, id, value: JSON.stringify(saved), version, problem: messageOf(error) });
        this.update(id, { ...fresh, savedVersion: undefined });
        onEvent(run, { type: 'notice', text: lostPlace });
      });
      return fresh;
    }
  }

  #pidsOf(run: Run): number[] {
    return this.#routes.get(run.id)?.map(({ pid }) => pid) ?? [run.pid];
  }
}
