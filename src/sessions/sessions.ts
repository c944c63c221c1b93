import pLimit from 'p-limit';
import type { Agent, AgentLink, HookCall } from '../agents/agent.js';
import type { AgentEvent } from '../agents/events.js';
import type { Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';
import type { Processes } from '../system/processes.js';
import { Terminals } from '../terminal/terminal.js';
import type { Tmux } from '../tmux/tmux.js';
import { Alerts } from './alerts.js';
import { type Caller, identify } from './callers.js';
import { SessionDirectory } from './directory.js';
import { Discovery } from './discovery.js';
import { Inbox } from './inbox.js';
import { KeepAwake } from './keep-awake.js';
import { Launcher } from './launcher.js';
import { LayoutPanes } from './layout-panes.js';
import { Panes } from './panes.js';
import { Prompts } from './prompts.js';
import { type Run, Runs } from './runs.js';
import { type Server, serversOf } from './servers.js';
import type { Session, SessionListener } from './session.js';
import { StatusMarks } from './status-marks.js';

/** With the look itself, a new agent is found within two seconds. */
const sweepMs = 1800;
/** One sweep in this many trusts no sign that nothing has changed. */
const thoroughEvery = 16;

interface PlannedLook {
  thorough: boolean;
  done: Promise<void>;
}

export interface SessionsParts {
  store: Store;
  tmux: Tmux;
  processes: Processes;
  agents: Agent[];
  watch: string[];
  stateDirectory: string;
  /** Where new windows open. */
  tmuxSession: string;
  keepAwake: boolean;
  /** The shell words that replace an agent's own command. */
  commandFor(agent: string): string | undefined;
  environment: NodeJS.ProcessEnv;
  log: Log;
}

/** Which agent runs where, and the ways to act on it. */
export class Sessions {
  readonly inbox: Inbox;
  readonly prompts: Prompts;
  readonly panes: Panes;
  readonly layoutPanes: LayoutPanes;
  readonly alerts: Alerts;
  readonly statusMarks: StatusMarks;
  readonly launcher: Launcher;
  readonly #keepAwake: KeepAwake | undefined;
  readonly #sweepers: (() => void)[] = [];
  readonly #parts: SessionsParts;
  readonly #directory: SessionDirectory;
  readonly #runs: Runs;
  readonly #discovery: Discovery;
  /** A look must not see tmux halfway through a change that is made from here. */
  readonly #inTurn = pLimit(1);
  #nextLook: PlannedLook | undefined;
  #timer: NodeJS.Timeout | undefined;
  #trouble: string | undefined;

  constructor(given: SessionsParts) {
    const parts = { ...given, terminals: new Terminals(given.tmux) };
    const { store, log } = parts;
    this.#parts = parts;
    this.#directory = new SessionDirectory(store, log);
    this.#runs = new Runs({
      ...parts,
      onEvent: (run, event) => this.#take(run, event),
      onFreshLink: (run) => this.prompts.withdraw(run),
    });
    this.inbox = new Inbox(store, this.#directory, this.#runs, log);
    this.prompts = new Prompts(store, this.#directory, this.#runs);
    const onRunEnded = (run: Run): void => {
      this.prompts.runEnded(run);
      this.inbox.runEnded(run);
    };
    const layoutPanes = new LayoutPanes({ ...parts, sessions: this.#directory, inTurn: this.#inTurn });
    this.layoutPanes = layoutPanes;
    this.#discovery = new Discovery({ ...parts, sessions: this.#directory, runs: this.#runs, layoutPanes, onRunEnded });
    this.launcher = new Launcher({
      ...parts,
      sessions: this.#directory,
      discovery: this.#discovery,
      inTurn: this.#inTurn,
    });
    const desk = { ...parts, sessions: this.#directory, prompts: this.prompts, discovery: this.#discovery };
    this.alerts = new Alerts(desk);
    this.statusMarks = new StatusMarks(desk);
    this.#keepAwake = parts.keepAwake ? new KeepAwake(desk) : undefined;
    this.panes = new Panes({
      ...parts,
      layoutPanes,
      sessions: this.#directory,
      runs: this.#runs,
      prompts: this.prompts,
      discovery: this.#discovery,
    });
  }

  /** Resolves once the agents that are already running have been found. */
  async start(): Promise<void> {
    this.inbox.holdStale();
    let sweeps = 0;
    this.#timer = setInterval(() => this.look({ thorough: ++sweeps % thoroughEvery === 0 }), sweepMs);
    await this.look();
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#keepAwake?.close();
    await this.alerts.close();
    await this.#inTurn(() => {
      for (const run of this.#runs.all()) this.#runs.letGo(run.id);
    });
  }

  async serversOf(session: Session): Promise<Server[]> {
    // Its pane may be newer than the last sweep.
    await this.look();
    return serversOf(session, { ...this.#parts, discovery: this.#discovery });
  }

  listen(listener: SessionListener): void {
    this.#directory.listen(listener);
  }

  /** One for every tmux window, with or without an agent. */
  all(): Session[] {
    return this.#directory.all();
  }

  get(id: string | undefined): Session | undefined {
    return this.#directory.get(id ?? '');
  }

  /** For facts about its directory, which tmux does not know. */
  annotate(id: string, facts: Pick<Session, 'repository' | 'worktree'>): Session | undefined {
    return this.#directory.update(id, facts);
  }

  /** When a key was last pressed in a real tmux client. */
  lastKeyAt(): Promise<number> {
    return this.#parts.tmux.lastKeyAt();
  }

  async identify(pid: number | undefined): Promise<Caller> {
    await this.look();
    return identify(pid, { ...this.#parts, sessions: this.#directory, discovery: this.#discovery });
  }

  /** For chores that need no timer of their own. */
  onSweep(sweeper: () => void): void {
    this.#sweepers.push(sweeper);
  }

  /** Catches up with tmux and every agent. Requests that come during a look share the next one. */
  look({ thorough = true } = {}): Promise<void> {
    const next: PlannedLook = this.#nextLook ?? {
      thorough,
      done: this.#inTurn(async () => {
        this.#nextLook = undefined;
        if (this.#timer) await this.#sweep(next.thorough);
      }),
    };
    next.thorough ||= thorough;
    this.#nextLook = next;
    return next.done;
  }

  rename(session: Session, name: string): Promise<void> {
    return this.#inTurn(async () => {
      const windowName = await this.#parts.tmux.renameWindow(session.server, session.windowId, name);
      this.#directory.update(session.id, { name, windowName });
    });
  }

  /** Lets the shell in the session's pane take text from now on. */
  async useShell(session: Session): Promise<void> {
    this.#directory.update(session.id, { shell: 'on' });
    await this.look();
    // Left on, it would claim whichever shell comes to the front later.
    if (!this.get(session.id)?.runId) this.#directory.update(session.id, { shell: session.shell });
  }

  async kill(session: Session): Promise<void> {
    await this.#parts.tmux.killWindow(session.server, session.windowId);
    await this.look();
  }

  /** False when there was nothing to interrupt. */
  async interrupt(session: Session): Promise<boolean> {
    return (await this.#runs.link(this.#runs.main(session)?.id)?.interrupt()) ?? false;
  }

  /** What the session's agent can tell about itself. */
  agentOf(
    session: Session,
  ): (Pick<Agent, 'commands'> & Pick<AgentLink, 'history' | 'ownCommands' | 'actions' | 'feed'>) | undefined {
    const run = this.#runs.main(session);
    const link = this.#runs.link(run?.id);
    return (
      link && {
        commands: this.#runs.agentOf(run)?.commands ?? [],
        history: link.history?.bind(link),
        ownCommands: link.ownCommands?.bind(link),
        feed: link.feed?.bind(link),
        actions: link.actions?.bind(link),
      }
    );
  }

  /** A hook from a process that is in no pane, such as a one-shot run, is let go at once. */
  async receiveHook(agent: string, pid: number, call: HookCall): Promise<void> {
    const find = (): AgentLink | undefined =>
      this.#runs
        .all()
        .map(({ id }) => this.#runs.link(id))
        .find((each) => each?.speaksFor?.(pid)) ?? this.#runs.link(this.#runs.ofProcess(agent, pid)?.id);
    const link = find() ?? (await this.look().then(find));
    if (link?.receiveHook) link.receiveHook(call);
    else call.respond();
  }

  async #sweep(thorough: boolean): Promise<void> {
    const { log } = this.#parts;
    try {
      // What a look that failed had seen is lost, so the next one takes nothing for granted.
      await this.#discovery.reconcile({ thorough: thorough || this.#trouble !== undefined });
      this.launcher.sweep();
      this.inbox.sweep();
      this.alerts.sweep();
      this.#keepAwake?.update();
      this.#trouble = undefined;
    } catch (error) {
      if (this.#trouble !== messageOf(error)) log.warn('Could not look at tmux, so sessions stay as they are', error);
      this.#trouble = messageOf(error);
    }
    for (const { id, paneId } of this.#runs.all()) {
      this.#runs
        .link(id)
        ?.refresh({ isStill: !this.#discovery.printed.has(paneId) })
        .catch((error) => log.debug('Could not look at an agent', error));
    }
    this.#discovery.printed.clear();
    for (const sweeper of this.#sweepers) {
      try {
        sweeper();
      } catch (error) {
        log.error('A chore failed', error);
      }
    }
  }

  #take(run: Run, event: AgentEvent): void {
    const { sessionId } = run;
    if (event.type === 'state') this.#runs.update(run.id, { state: event.state });
    if (event.type === 'state' || event.type === 'prompt-closed') this.inbox.wake(sessionId);
    if (event.type === 'prompt-opened') return this.prompts.opened(run, event.prompt);
    if (event.type === 'prompt-closed') return this.prompts.closed(run, event.id, event.ending);
    if (event.type === 'receipt')
      return void this.inbox.acknowledge(run, event.text, event.queued ? 'queued' : 'taken');
    if (event.type === 'user-text' && this.inbox.acknowledge(run, event.text, 'recorded')) return;

    if (event.type === 'spent') return this.#directory.announce(sessionId, event);

    const session = this.get(sessionId);
    if (session?.paneId !== run.paneId) return;
    const update = (changes: Partial<Session>): void => void this.#directory.update(sessionId, changes);
    if (event.type === 'conversation') {
      update({ conversation: event.id });
      if (session.conversation && session.conversation !== event.id)
        this.#directory.announce(sessionId, { type: 'conversation-changed' });
      return;
    }
    if (event.type === 'title') return update({ title: event.title });
    if (event.type === 'usage') return update({ context: { tokens: event.contextTokens, limit: event.contextLimit } });
    if (event.type === 'turn-started' || event.type === 'turn-ended')
      update({ relayedUntil: event.at, inTurn: event.type === 'turn-started' });
    if (event.type === 'todos') update({ todos: event.todos });
    if (event.type === 'state' && event.state !== session.state) update({ state: event.state, since: Date.now() });
    this.#directory.announce(sessionId, event);
  }
}
