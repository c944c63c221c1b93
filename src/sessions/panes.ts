import { Refusal } from '../agents/agent.js';
import { idOf } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Processes, withDescendants } from '../system/processes.js';
import type { Frame, Key } from '../tmux/pane.js';
import type { Tmux } from '../tmux/tmux.js';
import type { SessionDirectory } from './directory.js';
import type { Discovery } from './discovery.js';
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
}

export interface Snapshot {
  frame: Frame;
  /** Stands for who reads the pane's keys and which dialog is up. A key counts only while that is unchanged. */
  situation: string;
}

interface Parts {
  store: Store;
  tmux: Tmux;
  processes: Processes;
  sessions: SessionDirectory;
  runs: Runs;
  prompts: Prompts;
  discovery: Discovery;
}

/** The panes of a session's window, as a terminal: to look at and to press keys in. */
export class Panes {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  of(session: Session): PaneSummary[] {
    const { discovery, runs, prompts } = this.#parts;
    return (discovery.panes.get(session.id) ?? []).map(({ id, index, command }) => {
      const run = runs.inPane(session, id);
      const isAsking = prompts.of(session.id).some(({ runId }) => runId === run?.id);
      const program = runs.agentOf(run)?.label ?? command;
      return { id, index, isMain: id === session.paneId, program, command, state: isAsking ? 'waiting' : run?.state };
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

  async snapshot(session: Session, paneId: string): Promise<Snapshot> {
    const { runs } = this.#parts;
    const frame = await this.#pane(session, paneId).frame();
    const run = runs.inPane(session, paneId);
    const reader = run && (await runs.presence(run))?.inFront ? run.id : '';
    return { frame, situation: idOf(reader, (reader && runs.link(reader)?.dialogIn(frame.rows)) ?? '') };
  }

  text(session: Session, paneId: string, scrollback: number): Promise<string> {
    return this.#pane(session, paneId).text(scrollback);
  }

  /** Presses nothing, and resolves with false, when the pane is no longer in the situation that the user saw. */
  async press(session: Session, paneId: string, key: Key, seen: string): Promise<boolean> {
    if ((await this.snapshot(session, paneId)).situation !== seen) return false;
    const run = this.#parts.runs.inPane(session, paneId);
    if (run) this.#parts.prompts.noteKey(run.id);
    await this.#pane(session, paneId).press(key);
    return true;
  }

  /** The TCP ports that anything in the session's window listens on. */
  async ports(session: Session): Promise<number[]> {
    const { processes, discovery } = this.#parts;
    const roots = (discovery.panes.get(session.id) ?? []).map(({ pid }) => pid);
    const ports = await processes.ports(withDescendants(await processes.read(), roots));
    return [...new Set(ports)].sort((a, b) => a - b);
  }

  #pane(session: Session, paneId: string): ReturnType<Tmux['pane']> {
    if (!this.of(session).some(({ id }) => id === paneId))
      throw new Refusal('That pane is gone. /panes lists the others.');
    return this.#parts.tmux.pane(session.server, paneId);
  }
}
