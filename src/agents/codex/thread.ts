import { statSync } from 'node:fs';
import { ifPresent } from '../../system/files.js';
import { squash } from '../../terminal/text.js';
import type { AgentContext } from '../agent.js';
import type { AgentEvent } from '../events.js';
import { type Call, recentCalls } from './calls.js';
import type { CodexFiles } from './files.js';
import type { Saved } from './saved.js';
import { positionAt, readOn } from './transcript.js';

/** How long a message that has left counts as a turn about to begin. */
export const inFlightMs = 5000;
const muteMs = 4000;
/** A subagent that was killed never ends its turn. */
const abandonedMs = 10 * 60_000;

/** All that is stored about a pane's thread, and the reading of its transcript. */
export class Thread {
  saved: Saved;
  readonly #context: AgentContext<Saved>;
  readonly #files: CodexFiles;
  #closed = false;

  constructor(context: AgentContext<Saved>, files: CodexFiles) {
    this.#context = context;
    this.#files = files;
    this.saved = context.saved ?? { since: context.since, prompts: [], sent: [] };
  }

  report(events: AgentEvent[], changes: Partial<Saved> = {}): void {
    if (this.#closed) return;
    const saved = { ...this.saved, ...changes };
    this.#context.report(events, saved);
    this.saved = saved;
  }

  /** The pane has been seen to show this thread, or no longer to show the last one. */
  switchTo(id: string | undefined): void {
    if (id === this.saved.id) return;
    while (this.read());
    const events: AgentEvent[] = [];
    if (this.saved.position?.turn?.announced)
      events.push({ type: 'turn-ended', at: Date.now(), interrupted: true, backgroundTasks: 0 });
    if (id && this.saved.hasHadOne) events.push({ type: 'notice', text: 'Codex is in another conversation now.' });
    if (id) events.push({ type: 'conversation', id });
    const sent = this.saved.id ? this.saved.sent.filter(({ lost }) => lost) : this.saved.sent;
    this.report(events, { id, sent, hasHadOne: true, name: undefined, position: undefined, screenTurnAt: undefined });
    this.read();
  }

  /** Reports what the transcript has gained. Returns whether there is more. */
  read(): boolean {
    const { id, since, position: known } = this.saved;
    const path = known?.path ?? (id && this.#files.transcriptOf(id));
    const gained = path ? ifPresent(() => readOn(known ?? positionAt(path, since))) : undefined;
    if (!gained || this.#closed || gained.position.offset === known?.offset) return false;
    const next = { ...this.saved, position: gained.position };
    this.report(
      gained.events.filter((event, at, all) => account(next, event, all[at - 1])),
      next,
    );
    return gained.behind;
  }

  /** For an idle Codex: whether it took a message long ago, and the transcript has told of no turn since. */
  isMute(): boolean {
    const { id, position, sent } = this.saved;
    const isOverdue = (at: number): boolean => at > (position?.turnedAt ?? 0) && Date.now() - at > muteMs;
    return id !== undefined && sent.some(({ at, lost }) => !lost && isOverdue(at));
  }

  readName(): void {
    const name = this.saved.id && this.#files.nameOf(this.saved.id);
    if (name && name !== this.saved.name) this.report([{ type: 'title', title: name }], { name });
  }

  /** Its subagents' too, whose requests only the screen tells of. */
  calls(): Call[] {
    const callsAt = (path: string | undefined): Call[] => (path && ifPresent(() => recentCalls(path))) || [];
    const delegated = this.#subagents().flatMap(({ name, path }) =>
      callsAt(path).map((call) => ({ ...call, subagent: name })),
    );
    return [...delegated, ...callsAt(this.saved.position?.path)];
  }

  /** A subagent works on, and can open a dialog, while the pane looks idle. */
  hasBusySubagent(): boolean {
    return this.#subagents().some(({ path }) =>
      ifPresent(() => Date.now() - statSync(path).mtimeMs < abandonedMs && positionAt(path, Infinity).turn),
    );
  }

  subagentNames(): string[] {
    return this.#subagents().map(({ name }) => name);
  }

  close(): void {
    while (this.read());
    this.#closed = true;
  }

  #subagents(): ReturnType<CodexFiles['subagentsOf']> {
    return this.saved.id ? this.#files.subagentsOf(this.saved.id) : [];
  }
}

/** Takes note of an event, and says whether it concerns the chat. */
function account(saved: Saved, event: AgentEvent, previous: AgentEvent | undefined): boolean {
  if (event.type === 'output') {
    const { awaitsOutput = false } = saved;
    saved.awaitsOutput = false;
    return awaitsOutput;
  }
  // A turn that is cut short discards the steering messages that it had not got to.
  if (event.type === 'turn-ended') {
    const { at } = event;
    const wasCutShort = event.interrupted || previous?.type === 'failure';
    saved.since = Math.max(saved.since, at + 1);
    saved.sent = wasCutShort
      ? saved.sent.map((each) => (each.lost || each.at > at ? each : { ...each, at, lost: true }))
      : saved.sent.filter((each) => each.lost || each.at > at - inFlightMs);
  }
  if (event.type !== 'user-text') return true;
  const own = saved.sent.find(({ text }) => squash(text) === squash(event.text));
  saved.sent = saved.sent.filter((each) => each !== own);
  return !own?.reason;
}
