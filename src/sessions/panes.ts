import { Refusal } from '../agents/agent.js';
import { idOf } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { Log } from '../system/log.js';
import { type Processes, withDescendants } from '../system/processes.js';
import { ScreenChanged } from '../terminal/refusal.js';
import type { Frame, Key, Terminal, Terminals } from '../terminal/terminal.js';
import type { SessionDirectory } from './directory.js';
import type { Discovery } from './discovery.js';
import type { LayoutPanes } from './layout-panes.js';
import type { Prompts } from './prompts.js';
import type { Runs } from './runs.js';
import type { Session } from './session.js';

export interface PaneSummary {
  id: string;
  index: number;
  isMain: boolean;
  /** The agent's label, or the program in front. */
  program: string;
  command: string;
  /** Absent without an agent. */
  state: Session['state'] | undefined;
  hasExited: boolean;
  layout: ReturnType<LayoutPanes['describe']>;
}

export interface Snapshot {
  frame: Frame;
  /** Stands for who reads the pane's keys and which dialog is up. A key counts only while that is unchanged. */
  situation: string;
}

interface Parts {
  store: Store;
  terminals: Terminals;
  log: Log;
  processes: Processes;
  sessions: SessionDirectory;
  runs: Runs;
  prompts: Prompts;
  discovery: Discovery;
  layoutPanes: LayoutPanes;
}

/** The panes of a session's window, as a terminal: to look at and to press keys in. */
export class Panes {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  of(session: Session): PaneSummary[] {
    const { discovery, runs, prompts, layoutPanes } = this.#parts;
    return (discovery.panes.get(session.id) ?? []).map((pane) => {
      const { id, index, command, isDead: hasExited } = pane;
      const run = runs.inPane(session, id);
      const isAsking = prompts.of(session.id).some(({ runId }) => runId === run?.id);
      const program = runs.agentOf(run)?.label ?? command;
      const [state, layout] = [isAsking ? 'waiting' : run?.state, layoutPanes.describe(pane)] as const;
      return { id, index, isMain: id === session.paneId, program, command, state, hasExited, layout };
    });
  }

  /** Makes this the pane that gets the session's messages. */
  choose(session: Session, paneId: string): void {
    const { sessions, runs, store } = this.#parts;
    const run = runs.inPane(session, paneId);
    if (!run) throw new Refusal('No agent runs in that pane, so it cannot take messages.');
    if (paneId === session.paneId) return;
    store.transaction(() => {
      runs.makeMain(sessions, run);
      sessions.announce(session.id, { type: 'pane-changed' });
    });
  }

  /** Resolves with false when the pane is running. */
  async restart(session: Session, paneId: string): Promise<boolean> {
    this.#require(session, paneId);
    return this.#parts.layoutPanes.restart(session, paneId);
  }

  async snapshot(session: Session, paneId: string): Promise<Snapshot> {
    const frame = await this.#terminal(session, paneId).view.frame();
    return { frame, situation: this.#situation(await this.#readerOf(session, paneId), frame.rows) };
  }

  text(session: Session, paneId: string, scrollback: number): Promise<string> {
    return this.#terminal(session, paneId).view.text(scrollback);
  }

  /** Presses nothing, and resolves with false, when the pane is no longer in the situation that the user saw. */
  async press(session: Session, paneId: string, key: Key, seen: string): Promise<boolean> {
    const { runs, prompts, log } = this.#parts;
    const driver = this.#terminal(session, paneId).drive({ read: (rows) => rows, isInFront: async () => true, log });
    try {
      return await driver.act(async () => {
        const reader = await this.#readerOf(session, paneId);
        const when = (rows: string[]): boolean => this.#situation(reader, rows) === seen;
        if (!when(await driver.read())) return false;
        if (reader) prompts.noteKey(reader);
        // Only the picture that follows tells what such a key did. Without an agent, one program follows another.
        await driver.attempt({ key, when, until: 'later', reader: reader ? 'same' : 'any' });
        return true;
      });
    } catch (error) {
      if (error instanceof ScreenChanged) return false;
      throw error;
    } finally {
      driver.close();
      runs
        .link(runs.inPane(session, paneId)?.id)
        ?.refresh()
        .catch((error) => log.debug('Could not look at an agent', error));
    }
  }

  /** The TCP ports that anything in the session's window listens on. */
  async ports(session: Session): Promise<number[]> {
    const { processes, discovery } = this.#parts;
    // The pid of a pane that has exited may be someone else's by now.
    const roots = (discovery.panes.get(session.id) ?? []).flatMap(({ pid, isDead }) => (isDead ? [] : pid));
    const ports = await processes.ports(withDescendants(await processes.read(), roots));
    return [...new Set(ports)].sort((a, b) => a - b);
  }

  /** The run that reads the pane's keys, if any. */
  async #readerOf(session: Session, paneId: string): Promise<string> {
    const run = this.#parts.runs.inPane(session, paneId);
    return run && (await this.#parts.runs.presence(run))?.inFront ? run.id : '';
  }

  #situation(reader: string, rows: string[]): string {
    return idOf(reader, (reader && this.#parts.runs.link(reader)?.dialogIn(rows)) ?? '');
  }

  #terminal(session: Session, paneId: string): Terminal {
    this.#require(session, paneId);
    return this.#parts.terminals.of(session.server, paneId);
  }

  #require(session: Session, paneId: string): void {
    if (!this.of(session).some(({ id }) => id === paneId))
      throw new Refusal('That pane is gone. /panes lists the others.');
  }
}
