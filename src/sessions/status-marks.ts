import type { Log } from '../system/log.js';
import { hasConsent, installStatusBar, noStatus, windowStatus } from '../tmux/status-bar.js';
import type { Command } from '../tmux/syntax.js';
import type { Tmux } from '../tmux/tmux.js';
import type { SessionDirectory } from './directory.js';
import type { Discovery } from './discovery.js';
import type { Prompts } from './prompts.js';
import type { Session } from './session.js';
import { statusEvents } from './session.js';

interface Parts {
  tmux: Tmux;
  sessions: SessionDirectory;
  discovery: Discovery;
  prompts: Prompts;
  stateDirectory: string;
  log: Log;
}

const marks: Record<Session['state'], string> = { waiting: '!', working: '…', starting: '…', idle: '✓', exited: '' };

/** What tmux's status bar says about each agent, and where its key jumps. */
export class StatusMarks {
  readonly #parts: Parts;
  /** What tmux has been told, so that only changes are pushed. */
  #pushed = { server: '', values: new Map<string, string>() };
  #isScheduled = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    parts.sessions.listen((_, { type }) => statusEvents.has(type) && this.update());
  }

  update({ afresh = false }: { afresh?: boolean } = {}): void {
    if (afresh) this.#pushed.server = '';
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      this.#push().catch((error) => this.#parts.log.debug('Could not update the status bar', error));
    });
  }

  async #push(): Promise<void> {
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
}
