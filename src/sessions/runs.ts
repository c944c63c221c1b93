import type { Agent, AgentContext, AgentLink } from '../agents/agent.js';
import type { AgentEvent } from '../agents/events.js';
import type { ItemOf } from '../store/kind.js';
import { runKind } from '../store/kinds/sessions.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { Log } from '../system/log.js';
import type { Processes, ProcessTable } from '../system/processes.js';
import type { Terminals } from '../terminal/terminal.js';
import type { SessionDirectory } from './directory.js';
import { processesOf } from './recognition.js';
import type { Session } from './session.js';

export type Run = ItemOf<typeof runKind>;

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
}

/** The stored runs, and the live link to each. */
export class Runs extends Records<Run> {
  readonly #parts: Parts;
  readonly #links = new Map<string, AgentLink>();
  readonly #routes = new Map<string, Route[]>();
  readonly #loaded = new Map<string, (context: AgentContext) => AgentLink>();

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
      const { followerOf } = await import('./by-screen/fallback.js');
      this.#loaded.set(agent.name, await followerOf(agent));
    }
  }

  /** Makes sure that the run has its link. */
  follow(run: Run): void {
    const { store, terminals, log, onEvent } = this.#parts;
    const follow = this.#loaded.get(run.agent);
    if (!follow || this.#links.has(run.id)) return;
    const link = follow({
      pids: () => this.#pidsOf(run),
      processes: this.#parts.processes,
      environment: run.environment,
      terminal: terminals.of(run.server, run.paneId),
      isInFront: async () => (await this.presence(run))?.inFront ?? false,
      stateDirectory: this.#parts.stateDirectory,
      since: run.since,
      saved: run.saved,
      log,
      report: (events, saved) =>
        store.transaction(() => {
          const current = this.update(run.id, { saved });
          if (current) for (const event of events) onEvent(current, event);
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

  #pidsOf(run: Run): number[] {
    return this.#routes.get(run.id)?.map(({ pid }) => pid) ?? [run.pid];
  }
}
