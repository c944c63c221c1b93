import { rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { LimitFunction } from 'p-limit';
import { type Agent, type Conversation, Refusal } from '../agents/agent.js';
import { idOf, newId } from '../store/records.js';
import type { Store } from '../store/store.js';
import { readIfPresent, replaceFile } from '../system/files.js';
import { isOnPath, loginPath } from '../system/login-path.js';
import { ownCommand } from '../system/own-command.js';
import type { Processes } from '../system/processes.js';
import { quoted } from '../system/shell-words.js';
import { terminalFamily } from '../system/terminals.js';
import type { Tmux } from '../tmux/tmux.js';
import { grantedTo, withBriefing } from './briefing.js';
import type { SessionDirectory } from './directory.js';
import type { Discovery } from './discovery.js';
import { exportsOf, firstOnPath, gateOf, loginShellOf, throughLogin } from './launch-scripts.js';
import type { LaunchRequest, LaunchStep, Session, Setup } from './session.js';

interface Parts {
  store: Store;
  tmux: Tmux;
  processes: Processes;
  agents: Agent[];
  sessions: SessionDirectory;
  discovery: Discovery;
  inTurn: LimitFunction;
  environment: NodeJS.ProcessEnv;
  stateDirectory: string;
  tmuxSession: string;
  commandFor(agent: string): string | undefined;
}

export type AgentKind = Pick<Agent, 'name' | 'label' | 'launches' | 'isShell'>;

export interface Placement {
  name: string;
  /** Use this session's pane, if nothing but a shell is left in it. */
  reuse?: Session | undefined;
  /** It must succeed before the request's `before` runs. */
  setup?: Setup | undefined;
  /** Open a pane in this session's window. */
  split?: Session | undefined;
  /** The conversation to copy. It is no part of the request, which a revival repeats. */
  forkOf?: string | undefined;
  /** Variables that the request's own may replace. */
  defaults?: Record<string, string> | undefined;
}

const maxSessions = 200;
const steps: LaunchStep[] = ['setup', 'before'];

/** Starts agents in tmux, by way of the user's login shell, which knows their PATH even when a service does not. */
export class Launcher {
  readonly #parts: Parts;
  readonly #loginShell: string;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#loginShell = loginShellOf(parts.environment);
  }

  kind(name: string | undefined): AgentKind | undefined {
    return this.#parts.agents.find((agent) => agent.name === name);
  }

  get kinds(): AgentKind[] {
    return this.#parts.agents.map(({ name, label, launches, isShell }) => ({ name, label, launches, isShell }));
  }

  /** The agents that the login shell can find. */
  async installed(): Promise<AgentKind[]> {
    const { agents, commandFor, environment } = this.#parts;
    const folders = await loginPath(this.#loginShell, environment);
    return agents.filter(
      ({ name, program, isShell }) => isShell || commandFor(name) || isOnPath(program.split(' ')[0] ?? '', folders),
    );
  }

  /** Past conversations in the directory that no session is in now. */
  async resumable(agentName: string, directory: string): Promise<Conversation[]> {
    const { agents, sessions, environment } = this.#parts;
    const past = (await agents.find(({ name }) => name === agentName)?.conversations?.(directory, environment)) ?? [];
    return past.filter(({ id }) => !sessions.all().some((session) => session.runId && session.conversation === id));
  }

  /** Throws a Refusal when the launch cannot work. */
  async check({ agent: name, directory }: LaunchRequest): Promise<Agent> {
    const { agents, sessions } = this.#parts;
    const agent = agents.find((each) => each.name === name);
    if (!agent) throw new Refusal(`There is no agent called ${name}.`);
    if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory())
      throw new Refusal(`${directory} is not a directory.`);
    if (sessions.all().filter(({ runId, launch }) => runId || launch).length >= maxSessions)
      throw new Refusal(`${maxSessions} sessions are running, which is the limit.`);
    return agent;
  }

  /** `onOpened` runs before the agent can be found, so whoever asked can claim the session. */
  async launch(
    request: LaunchRequest,
    placement: Placement,
    onOpened: (session: Session, splitPane?: string) => void,
  ): Promise<Session> {
    const { store, tmux, sessions, discovery, inTurn, tmuxSession } = this.#parts;
    const { name, reuse, split } = placement;
    const { directory } = request;
    const agent = await this.check(request);
    const id = newId();
    const argv = throughLogin(this.#loginShell, await this.#writeScript(id, agent, request, placement));

    return inTurn(async () => {
      const idle = reuse && (await this.#hasOnlyShell(reuse)) ? reuse : undefined;
      if (idle) await tmux.respawn(idle.server, idle.paneId, directory, argv);
      const paneId =
        idle?.paneId ?? (await tmux.open({ session: tmuxSession, name, directory, argv, beside: split?.paneId }));
      const pane = (await tmux.list())?.panes.find((each) => each.id === paneId);
      if (!pane)
        throw new Refusal(
          'The new window closed at once. Check that your login shell starts, and that tmux’s destroy-unattached and exit-unattached are off.',
        );
      const { server, windowId, windowName, sessionNames } = pane;
      const known = sessions.get(idOf(server, windowId));
      if (split && known) onOpened(known, paneId);
      if (split && known) return known;
      const session = store.transaction(() => {
        const created = sessions.put({
          ...{
            id: idOf(server, windowId),
            server,
            windowId,
            name,
            windowName,
            tmuxSession: sessionNames[0] ?? '',
            watched: true,
            todos: [],
          },
          ...known,
          ...{
            paneId,
            directory,
            agent: agent.label,
            agentName: agent.name,
            runId: undefined,
            state: 'starting',
            since: Date.now(),
          },
          launch: { id, paneId, pending: true },
          launchedWith: request,
          shell: agent.isShell ? 'on' : undefined,
        });
        onOpened(created);
        return created;
      });
      await discovery.reconcile();
      return session;
    });
  }

  /** Takes note of the launches that have ended. */
  sweep(): void {
    const { sessions, store } = this.#parts;
    for (const { id, launch, runId, shell } of sessions.all()) {
      const path = launch && this.#pathOf(launch.id, 'exit');
      const status = path && !runId && readIfPresent(path);
      if (launch && shell === 'on' && runId) sessions.update(id, { launch: undefined });
      if (!path || !status) continue;
      const stepPath = this.#pathOf(launch.id, 'step');
      const step = steps.find((each) => each === readIfPresent(stepPath)?.trim());
      store.transaction(() => {
        sessions.update(id, { launch: undefined, state: 'exited', shell: shell && 'paused' });
        if (launch.pending || Number(status) !== 0)
          sessions.announce(id, { type: 'launch-failed', exitCode: Number(status), step });
      });
      rmSync(path);
      rmSync(stepPath, { force: true });
    }
  }

  /** A file, so that keys in the environment show in no command line and stay out of tmux. */
  async #writeScript(
    id: string,
    agent: Agent,
    request: LaunchRequest,
    { setup, defaults, forkOf }: Placement,
  ): Promise<string> {
    const { stateDirectory, commandFor } = this.#parts;
    const { args, environment } = await agent.launch({
      ...request,
      forkOf,
      stateDirectory,
      granted: grantedTo(request),
      // A command of the user's may pass instructions itself, which these would replace.
      instructions: withBriefing(request, agent.addsInstructions === true && !commandFor(agent.name)),
    });
    const exports = exportsOf({ ...defaults, ...request.environment, ...environment });
    const gatePath = gateOf(stateDirectory, id);
    const gate = (setup || request.before) && quoted(gatePath);
    if (gate) replaceFile(gatePath, '');
    const command = [commandFor(agent.name) ?? agent.program, ...args.map(quoted)].join(' ');
    // The step is noted beforehand, since `exit` or Ctrl-C in it leaves no time afterwards.
    const stepPath = quoted(this.#pathOf(id, 'step'));
    const step = (name: LaunchStep, line: string): string =>
      `echo ${name} > ${stepPath}\n${line} || exit\ncommand -p rm -f ${stepPath}`;
    const preparation = [
      `cd ${quoted(request.directory)} || exit`,
      ...exports,
      agent.isShell ? '' : firstOnPath(dirname(ownCommand(stateDirectory))),
      setup ? step('setup', `(cd ${quoted(setup.directory)} && /bin/sh -ec ${quoted(setup.text)})`) : '',
      request.before ? step('before', `eval ${quoted(request.before)}`) : '',
      gate ? `command -p rm -f ${gate}` : '',
    ];
    const shutGate = gate ? `; [ ! -e ${gate} ] || echo failed > ${gate}` : '';
    const noteExit = `echo $? > ${quoted(this.#pathOf(id, 'exit'))}${shutGate}`;
    const shell = `exec ${quoted(this.#loginShell)} -l`;
    // The window stays, with a shell, to show why it ended. Where a shell was asked for, that one must not pass for it.
    const body = agent.isShell
      ? [`trap ${quoted(`${noteExit}; echo 'Press Enter for a shell.'; read _; ${shell}`)} EXIT`, ...preparation, shell]
      : ['(', ...preparation, command, ')', noteExit, shell];
    // Ctrl-C is for the agent.
    const script = ['rm -f "$0"', 'trap : INT', ...body];
    replaceFile(this.#pathOf(id, 'sh'), `${script.join('\n')}\n`);
    return this.#pathOf(id, 'sh');
  }

  async #hasOnlyShell({ id, paneId }: Session): Promise<boolean> {
    const { discovery, agents, sessions, processes } = this.#parts;
    await discovery.reconcile();
    const pane = discovery.panes.get(id)?.find((each) => each.id === paneId);
    const [first, other] = pane ? terminalFamily(await processes.read(), pane.pid) : [];
    return (
      !!first &&
      !other &&
      !sessions.get(id)?.runId &&
      agents.some((agent) => agent.isShell && agent.recognises(first.argv))
    );
  }

  #pathOf(id: string, extension: string): string {
    return join(this.#parts.stateDirectory, 'launches', `${id}.${extension}`);
  }
}
