import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import type { Log } from '../system/log.js';
import { AlertPipes } from '../tmux/pipes.js';
import { hasConsent, installStatusBar, noStatus, windowStatus } from '../tmux/status-bar.js';
import type { Command } from '../tmux/syntax.js';
import type { Tmux } from '../tmux/tmux.js';
import type { SessionDirectory } from './directory.js';
import type { Discovery } from './discovery.js';
import type { Prompts } from './prompts.js';
import type { Session } from './session.js';

interface Parts {
  tmux: Tmux;
  sessions: SessionDirectory;
  discovery: Discovery;
  prompts: Prompts;
  environment: NodeJS.ProcessEnv;
  stateDirectory: string;
  keepAwake: boolean;
  log: Log;
}

const marks: Record<Session['state'], string> = { waiting: '!', working: '…', starting: '…', idle: '✓', exited: '' };

/** The workstation itself: who is at it, what its status bar says, what its panes ring for, and whether it may sleep. */
export class Desk {
  readonly #parts: Parts;
  readonly #pipes: AlertPipes;
  /** What tmux has been told, so that only changes are pushed. */
  #pushed = { server: '', values: new Map<string, string>() };
  #inhibitor: ChildProcess | undefined;
  #isScheduled = false;
  #wantsAlerts: (session: Session) => boolean = () => false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#pipes = new AlertPipes({
      ...parts,
      socketPath: join(parts.stateDirectory, 'panes.sock'),
      onOutput: () => parts.discovery.lookout.wake(),
      onAlert(paneId, text) {
        const [id] = [...parts.discovery.panes].find(([, panes]) => panes.some((pane) => pane.id === paneId)) ?? [];
        if (id) parts.sessions.announce(id, { type: 'alert', text });
      },
    });
    parts.sessions.listen((_, { type }) => /^(state|todos|agent-|prompt-)/.test(type) && this.update());
  }

  /** Whether someone has pressed a key in a real tmux client within this time. */
  async isOccupied(withinMs: number): Promise<boolean> {
    return Date.now() - (await this.#parts.tmux.lastKeyAt()) < withinMs;
  }

  /** Has the panes of these sessions listened to. */
  relayAlertsOf(wanted: (session: Session) => boolean): void {
    this.#wantsAlerts = wanted;
  }

  /** After each look at tmux. */
  sweep(): void {
    const { sessions, discovery, log } = this.#parts;
    const panes = sessions
      .all()
      .filter(this.#wantsAlerts)
      .flatMap(({ id }) => discovery.panes.get(id) ?? []);
    if (panes[0])
      this.#pipes.checkKeys(panes[0].server).catch((error) => log.debug('Could not read the key bindings', error));
    this.#pipes.hear(panes);
  }

  update({ afresh = false }: { afresh?: boolean } = {}): void {
    if (afresh) this.#pushed.server = '';
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      this.#keepAwake();
      this.#pushStatus().catch((error) => this.#parts.log.debug('Could not update the status bar', error));
    });
  }

  async close(): Promise<void> {
    this.#inhibitor?.stdin?.end();
    await this.#pipes.close();
  }

  async #pushStatus(): Promise<void> {
    const { sessions, prompts, discovery, tmux, stateDirectory } = this.#parts;
    const all = sessions.all().filter(({ id }) => discovery.panes.has(id));
    const server = hasConsent(stateDirectory) ? (all[0]?.server ?? '') : '';
    const isNewServer = server !== this.#pushed.server;
    if (isNewServer) this.#pushed = { server, values: new Map() };
    if (!server) return;
    const run = tmux.runner(server);
    // An agent can say that it waits before its prompt has been read.
    const waiting = all
      .filter(({ id, state }) => state === 'waiting' || prompts.of(id).length > 0)
      .sort((a, b) => a.since - b.since);
    const entries = all.map((session): [string, Command[]] => {
      const { todos, state, windowId } = session;
      const place = waiting.indexOf(session);
      const mark = marks[place < 0 ? state : 'waiting'];
      const progress =
        todos.length > 0 ? `${todos.filter(({ status }) => status === 'done').length}/${todos.length}` : '';
      return [
        windowId,
        windowStatus(
          windowId,
          mark && ` ${mark}${progress}`,
          place < 0 ? undefined : waiting[(place + 1) % waiting.length]?.paneId,
        ),
      ];
    });
    entries.push(['', [['set-option', '-g', '@panegram-next', waiting[0]?.paneId ?? '']]]);
    const changed = entries
      .filter(([id, commands]) => this.#pushed.values.get(id) !== commands.join())
      .map(([, commands]) => commands);
    // Marks that outlast the bridge would lie.
    if (entries.some(([id]) => !this.#pushed.values.has(id)))
      tmux.runAtEnd(server, noStatus(all.map(({ windowId }) => windowId)));
    this.#pushed.values = new Map(entries.map(([id, commands]) => [id, commands.join()]));
    if (isNewServer) await installStatusBar(run);
    await Promise.all(changed.map((commands) => run(...commands)));
  }

  #keepAwake(): void {
    const { sessions, keepAwake, environment, log } = this.#parts;
    const isWorking = keepAwake && sessions.all().some(({ state }) => state === 'working');
    if (isWorking === (this.#inhibitor !== undefined)) return;
    // `cat` ends when its input does, so the machine may sleep again however the bridge ends.
    this.#inhibitor?.stdin?.end();
    const [program = '', ...args] =
      process.platform === 'darwin'
        ? ['caffeinate', '-i', 'cat']
        : ['systemd-inhibit', '--what=idle:sleep', '--who=Panegram', '--why=An agent is working', 'cat'];
    this.#inhibitor = isWorking
      ? spawn(program, args, { env: environment, stdio: ['pipe', 'ignore', 'ignore'] })
      : undefined;
    this.#inhibitor?.on('error', (error) => log.warn(`PANEGRAM_KEEP_AWAKE needs ${program}`, error));
    this.#inhibitor?.stdin?.on('error', (error) => log.debug(`${program} has ended`, error));
  }
}
