import { basename } from 'node:path';
import type { Agent } from '../agents/agent.js';
import { idOf } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Processes, type ProcessTable, pidExists } from '../system/processes.js';
import { reachable } from '../system/terminals.js';
import type { Terminals } from '../terminal/terminal.js';
import type { Listing, PaneInfo } from '../tmux/listing.js';
import type { Tmux } from '../tmux/tmux.js';
import type { SessionDirectory } from './directory.js';
import type { LayoutPanes } from './layout-panes.js';
import { Lookout } from './lookout.js';
import { agentsInFront } from './recognition.js';
import type { Run, Runs } from './runs.js';
import type { Session } from './session.js';

interface Parts {
  store: Store;
  tmux: Tmux;
  terminals: Terminals;
  processes: Processes;
  agents: Agent[];
  sessions: SessionDirectory;
  runs: Runs;
  layoutPanes: LayoutPanes;
  watch: string[];
  environment: NodeJS.ProcessEnv;
  onRunEnded(run: Run): void;
}

/** An agent that has no run yet. */
interface Newcomer {
  pane: PaneInfo;
  pid: number;
  started: string;
  agent: Agent;
  environment: NodeJS.ProcessEnv;
}

interface Departure {
  windowClosed: boolean;
  serverGone: boolean;
}

/** Keeps sessions and runs in line with tmux and the process table. When a look fails, it changes nothing. */
export class Discovery {
  readonly #parts: Parts;
  readonly #watched: RegExp;
  readonly lookout: Lookout;
  /** An agent that was not there at the last look has no history worth skipping since then. */
  #lookedAt = Date.now();
  #hasLooked = false;
  /** Each session's panes, as last seen. */
  panes = new Map<string, PaneInfo[]>();
  /** The panes that may show something new, until whoever looks at them clears this. */
  readonly printed = new Set<string>();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.lookout = new Lookout(parts.tmux, parts.processes);
    parts.tmux.keepNames([...parts.sessions.all(), ...parts.runs.all()].map(({ server }) => server));
    const patterns = parts.watch.map((pattern) => pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*'));
    this.#watched = new RegExp(`^(${patterns.join('|')})$`);
  }

  /** Unless `thorough`, it skips what cannot have changed. */
  async reconcile({ thorough = true } = {}): Promise<void> {
    const { tmux, runs, processes, terminals, layoutPanes } = this.#parts;
    const startedAt = Date.now();
    const hasLosses = runs.all().some(({ pid }) => !pidExists(pid));
    if (!thorough && !hasLosses && this.lookout.isAsleep) {
      this.#lookedAt = startedAt;
      return;
    }
    await runs.load(runs.all().flatMap((run) => runs.agentOf(run) ?? []));
    let { listing, printed, mayHaveNewProcesses } = await this.lookout.look();
    for (const id of printed) this.printed.add(id);
    const table = thorough || hasLosses || mayHaveNewProcesses ? await processes.read() : undefined;
    const dead = runs.all().filter((run) => table && !runs.isAlive(run, table));
    // They may have ended with their server, just after it listed them.
    if (dead.length > 0) listing = await tmux.list();
    listing = await layoutPanes.tidy(listing);
    const panes = listing?.panes ?? [];

    for (const run of runs.all()) {
      const pane = panes.find(({ server, id }) => server === run.server && id === run.paneId);
      if (table && pane && (thorough || run.state === 'starting')) await runs.trace(run, pane.pid, table);
      // A live agent with no server in sight has lost only the way to it.
      if (!dead.some(({ id }) => id === run.id) && (pane || !listing)) this.#keep(run, pane);
      else this.#end(run, departureOf(run, listing));
    }
    const found: Run[] = [];
    for (const pane of panes) {
      // What a layout runs, an agent included, must not take the place of the session's own.
      const newcomer = table && !layoutPanes.has(pane) && (await this.#newcomerIn(pane, table));
      if (!newcomer) continue;
      await runs.load([newcomer.agent]);
      const run = this.#runFor(newcomer);
      await runs.trace(run, pane.pid, table);
      found.push(run);
    }
    this.#updateWindows(panes, found);
    if (table && !processes.isCheap) this.lookout.wrapped = this.#vacantAndWrapped(panes, table);
    if (listing) terminals.keepOnly(panes);
    this.#lookedAt = startedAt;
    this.#hasLooked = true;
  }

  #updateWindows(panes: PaneInfo[], found: Run[]): void {
    const { store, sessions, runs } = this.#parts;
    const windows = new Map<string, PaneInfo[]>();
    for (const pane of panes) {
      const id = sessionIdOf(pane);
      windows.set(id, [...(windows.get(id) ?? []), pane]);
    }
    this.panes = windows;
    for (const run of found) this.#supersedeShellIn(run);
    for (const [id, inWindow] of windows) {
      const own = found.filter(({ sessionId }) => sessionId === id);
      this.#updateWindow(id, inWindow, own);
    }
    for (const { id } of sessions.all()) {
      if (windows.has(id) || runs.all().some((run) => run.sessionId === id)) continue;
      store.transaction(() => {
        sessions.announce(id, { type: 'closed' });
        sessions.delete(id);
      });
    }
  }

  #vacantAndWrapped(panes: PaneInfo[], table: ProcessTable): Set<string> {
    const { runs } = this.#parts;
    const taken = runs.all().flatMap((run) => (runs.agentOf(run)?.isShell ? [] : run.paneId));
    const isWrapped = ({ pid }: PaneInfo): boolean => reachable(table, pid).some(({ wrappers }) => wrappers.length > 0);
    return new Set(panes.filter((pane) => !taken.includes(pane.id) && isWrapped(pane)).map(({ id }) => id));
  }

  #keep(run: Run, pane: PaneInfo | undefined): void {
    const { runs, sessions, store } = this.#parts;
    runs.follow(run);
    const session = sessions.get(run.sessionId);
    if (!pane || (pane.windowId === session?.windowId && pane.index === run.paneIndex)) return;
    store.transaction(() => {
      runs.update(run.id, { sessionId: sessionIdOf(pane), paneIndex: pane.index });
      if (session?.paneId === run.paneId && session.id !== sessionIdOf(pane))
        this.#vacate(session, { windowClosed: false, serverGone: false });
    });
  }

  #end(run: Run, how: Departure): void {
    const { store, runs, sessions, onRunEnded } = this.#parts;
    // Its last words may be unread, also when it ended while the bridge was down.
    runs.follow(run);
    runs.letGo(run.id);
    store.transaction(() => {
      runs.delete(run.id);
      onRunEnded(run);
      const session = sessions.get(run.sessionId);
      if (session?.runId === run.id) this.#vacate(session, how);
    });
  }

  /** This agent may have been started in a shell that is followed. */
  #supersedeShellIn({ server, paneId }: Run): void {
    const { store, runs, onRunEnded } = this.#parts;
    const shell = runs.all().find((run) => run.server === server && run.paneId === paneId);
    if (!shell) return;
    runs.letGo(shell.id);
    store.transaction(() => {
      runs.delete(shell.id);
      onRunEnded(shell);
    });
  }

  #vacate(session: Session, how: Departure): void {
    const whileBusy = session.state === 'working';
    this.#parts.sessions.update(session.id, {
      state: 'exited',
      runId: undefined,
      since: Date.now(),
      todos: [],
      context: undefined,
    });
    this.#parts.sessions.announce(session.id, { type: 'agent-exited', whileBusy, ...how });
  }

  #updateWindow(id: string, panes: PaneInfo[], found: Run[]): void {
    const { store, sessions, runs } = this.#parts;
    const known = sessions.get(id);
    const inWindow = [...runs.all().filter((run) => run.sessionId === id), ...found];
    // After its agent has left, a topic waits for a new one: text meant for the old must not reach a neighbour.
    const run = inWindow.find(({ paneId }) => paneId === known?.paneId) ?? (known?.agent ? found : inWindow)[0];
    const pane = panes.find((each) => each.id === (run?.paneId ?? known?.paneId)) ?? panes[0];
    if (!pane) return;

    const { server, windowId, windowName, sessionNames } = pane;
    // A dead pane has none, and an empty path would mean the bridge's own directory.
    const directory = pane.directory || known?.directory || '/nonexistent';
    const facts = {
      windowName,
      directory,
      paneId: run || !known?.agent ? pane.id : known.paneId,
      tmuxSession: sessionNames[0] ?? '',
      watched: sessionNames.some((name) => this.#watched.test(name)),
    };
    const renamed = windowName !== undefined && windowName !== known?.windowName && windowName !== known?.name;
    const name = renamed
      ? windowName
      : known?.agent || windowName
        ? (known?.name ?? '')
        : this.#nameAfter(directory, id);
    const starts = run && run.id !== known?.runId;
    if (known && found.length === 0 && !starts && !renamed) {
      sessions.update(id, { ...facts, name });
      return;
    }
    store.transaction(() => {
      const blank = { id, server, windowId, state: 'exited' as const, since: Date.now(), todos: [] };
      sessions.put({ ...(known ?? blank), ...facts, name });
      for (const each of found) runs.put(each);
      if (renamed) sessions.announce(id, { type: 'renamed' });
      if (!starts) return;
      runs.makeMain(sessions, run);
      sessions.announce(id, { type: 'agent-started' });
    });
    for (const each of found) runs.follow(each);
  }

  async #newcomerIn(pane: PaneInfo, table: ProcessTable): Promise<Newcomer | undefined> {
    const { runs, agents, processes } = this.#parts;
    const current = runs.all().find((run) => run.server === pane.server && run.paneId === pane.id);
    if (current && !runs.agentOf(current)?.isShell) return undefined;
    const session = this.#parts.sessions.get(sessionIdOf(pane));
    const wantsShell = !current && session?.shell === 'on' && session.paneId === pane.id;
    const matches = await agentsInFront(table, pane.pid, agents);
    const match = matches.find(({ agent }) => !agent.isShell) ?? (wantsShell ? matches[0] : undefined);
    if (!match) return undefined;
    const { pid, started } = match.process;
    return { pane, pid, started, agent: match.agent, environment: await processes.environment(pid) };
  }

  #runFor({ pane, pid, started, agent, environment }: Newcomer): Run {
    const sessionId = sessionIdOf(pane);
    const source = environment.HOME ? environment : this.#parts.environment;
    return {
      id: idOf(pane.server, pid, started),
      sessionId,
      server: pane.server,
      paneId: pane.id,
      paneIndex: pane.index,
      agent: agent.name,
      pid,
      started,
      environment: Object.fromEntries(agent.variables.map((name) => [name, source[name]])),
      since: this.#historyEnd(sessionId),
      state: 'starting',
    };
  }

  /** In a window that is already followed, what a new agent did while the bridge was down is news too. */
  #historyEnd(sessionId: string): number {
    const session = this.#parts.sessions.get(sessionId);
    const relayed = (session?.relayedUntil ?? 0) + 1;
    // A fork begins with a copy of what another agent may have said a moment before its launch.
    const launchedAt = session?.launch?.pending ? session.since : 0;
    return !this.#hasLooked && session?.relayedUntil ? relayed : Math.max(relayed, this.#lookedAt, launchedAt);
  }

  /** The directory's name, with a number when an agent's session already has it. */
  #nameAfter(directory: string, id: string): string {
    const base = basename(directory) || 'root';
    const others = this.#parts.sessions.all().filter((session) => session.id !== id && session.agent);
    for (let number = 1; ; number++) {
      const name = number === 1 ? base : `${base}-${number}`;
      if (!others.some((session) => session.name === name)) return name;
    }
  }
}

function departureOf(run: Run, listing: Listing | undefined): Departure {
  return {
    windowClosed: !listing?.panes.some((pane) => sessionIdOf(pane) === run.sessionId),
    serverGone: listing?.server !== run.server,
  };
}

function sessionIdOf({ server, windowId }: PaneInfo): string {
  return idOf(server, windowId);
}
