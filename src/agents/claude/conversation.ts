import { statSync } from 'node:fs';
import type * as v from 'valibot';
import { ifPresent } from '../../system/files.js';
import { linesAfter, linesBackwards } from '../../system/log-file.js';
import type { Utterance } from '../agent.js';
import type { AgentEvent } from '../events.js';
import { type Entry, isFiller, parseEntry } from './entries.js';
import type { ClaudeFiles, Status } from './files.js';
import type { positionSchema } from './saved.js';
import { todoTools, translate } from './translate.js';

/** The transcript trails the status by up to a third of a second. */
const silentEndMs = 2000;
const batchBytes = 1024 * 1024;

export type Position = v.InferOutput<typeof positionSchema>;

/** Reads the transcript of whichever conversation the process is in. */
export class Conversation {
  position: Position;
  /** The last read stopped short of the end. */
  behind = false;
  /** A whole turn went by, and none of what it wrote could be understood. */
  unreadable = false;
  #sinceIdle = { worked: false, unknown: 0, known: 0 };
  readonly #files: ClaudeFiles;
  #historyEnd: number;
  readonly #todoCalls = new Set<string>();
  /** The turn's latest text in the transcript, and its last by the Stop hook. */
  #ending: { recorded?: string; announced?: string } = {};
  #readAt = Date.now();
  #searchedAtStatus: number | undefined;

  /** What happened before `historyEnd` is never news. */
  constructor(files: ClaudeFiles, position: Position, historyEnd = 0) {
    this.#historyEnd = historyEnd;
    this.#files = files;
    this.position = position;
  }

  /** The events since the last read. */
  read(reported: Status | undefined): AgentEvent[] {
    // A process that has quit has taken its status with it, but not its transcript.
    const { sessionId } = this.position;
    const status = reported ?? (sessionId && { sessionId, cwd: '', status: 'busy', statusUpdatedAt: 0 });
    const events = this.#readOn();
    if (this.behind || !status) return events;
    if (status.sessionId !== this.position.sessionId) {
      events.push(...this.#endTurn(), { type: 'conversation', id: status.sessionId });
      this.position = { sessionId: status.sessionId, offset: 0, since: this.position.since };
      events.push({ type: 'todos', todos: this.#files.todos(status.sessionId) });
    }
    if (!this.position.path && this.#open(status)) events.push(...this.#latestFacts(), ...this.#readOn());
    // Escape before the first output ends a turn without a trace.
    const quietMs = Date.now() - Math.max(status.statusUpdatedAt, this.#readAt);
    const isAtWork = status.status === 'busy' || status.status === 'waiting';
    this.#sinceIdle.worked ||= isAtWork;
    const { recorded, announced } = this.#ending;
    if (!isAtWork && this.position.turn === 'answered' && announced && recorded === announced)
      events.push(...this.#endTurn());
    if (!isAtWork && quietMs > silentEndMs) {
      const { worked, unknown, known } = this.#sinceIdle;
      this.unreadable = worked && unknown > 0 && known === 0;
      this.#sinceIdle = { worked: false, unknown: 0, known: 0 };
      events.push(...this.#endTurn());
    }
    return events;
  }

  /** Lets the turn end as soon as this text is recorded. The transcript marks the end up to 100 ms later. */
  stopsWith(text: string): void {
    this.#ending.announced = text.trim();
  }

  *history(): Generator<Utterance> {
    for (const event of this.#eventsBackwards()) {
      if (event.type === 'user-text' || event.type === 'text')
        yield { from: event.type === 'text' ? 'agent' : 'user', text: event.text };
    }
  }

  *#eventsBackwards(maxLines = Number.POSITIVE_INFINITY): Generator<AgentEvent> {
    let count = 0;
    for (const line of this.position.path ? linesBackwards(this.position.path) : []) {
      if (++count > maxLines) return;
      const entry = parseEntry(line.text);
      if (entry) yield* translate(entry).toReversed();
    }
  }

  /** Of a conversation's history, only its title and size are reported. */
  #latestFacts(): AgentEvent[] {
    const events = [...this.#eventsBackwards(100)];
    return ['title', 'usage'].flatMap((wanted) => events.find(({ type }) => type === wanted) ?? []);
  }

  #open(status: Status): boolean {
    const thorough =
      status.status !== 'idle' ||
      status.statusUpdatedAt !== this.#searchedAtStatus ||
      Date.now() - status.statusUpdatedAt < 5000;
    this.#searchedAtStatus = status.statusUpdatedAt;
    const path = this.#files.findTranscript(status.sessionId, status.cwd, thorough);
    if (path) this.position = { ...this.position, path, offset: endOfHistory(path, this.position.since) };
    return path !== undefined;
  }

  #readOn(): AgentEvent[] {
    const { path, offset } = this.position;
    this.behind = false;
    if (!path) return [];
    // By size, never by modification time, which an append may leave as it was.
    const size = ifPresent(() => statSync(path).size);
    if (size === offset) return [];
    if (size === undefined || size < offset) {
      this.position = { ...this.position, path: undefined, offset: 0 };
      this.#searchedAtStatus = undefined;
      return [];
    }
    const events: AgentEvent[] = [];
    const position = { ...this.position };
    for (const line of linesAfter(path, offset)) {
      const entry = parseEntry(line.text);
      if (entry) events.push(...this.#take(entry, position));
      this.#sinceIdle[entry ? 'known' : 'unknown']++;
      position.offset = line.end;
      this.#readAt = Date.now();
      this.behind = line.end - offset > batchBytes;
      if (this.behind) break;
    }
    this.position = position;
    return events;
  }

  #take(entry: Entry, position: Position): AgentEvent[] {
    position.since = Math.max(position.since, (entry.timestamp ?? 0) + 1);
    // A fork's transcript begins empty, and is given its copy of the history only with the first prompt.
    const isCopy = position.counted === undefined && (entry.timestamp ?? Infinity) < this.#historyEnd;
    if (isCopy || isFiller(entry)) return [];
    // From here on an earlier time means that the clock was set back.
    if (entry.type === 'assistant') this.#historyEnd = 0;
    const events = translate(entry).filter(({ type }) => {
      if (type !== 'turn-started' && type !== 'turn-ended') return true;
      const changes = (type === 'turn-started') === (position.turn === undefined);
      position.turn = type === 'turn-started' ? 'open' : undefined;
      return changes;
    });
    for (const event of events) {
      if (event.type === 'text') this.#ending.recorded = event.text.trim();
      if (event.type === 'turn-ended') this.#ending = {};
    }
    if (entry.type === 'assistant' && /^(end_turn|stop_sequence)$/.test(entry.message.stop_reason ?? '')) {
      position.turn = 'answered';
    }
    if (entry.type === 'assistant' && entry.message.usage && entry.message.id !== position.counted) {
      // Each block of a response repeats the usage of the whole.
      const { id, model, usage } = entry.message;
      const input = usage.input_tokens + usage.cache_creation_input_tokens;
      position.counted = id;
      events.push({
        type: 'spent',
        at: entry.timestamp ?? Date.now(),
        model,
        input,
        cached: usage.cache_read_input_tokens,
        output: usage.output_tokens,
      });
    }
    if (this.#changesTodos(entry)) events.push({ type: 'todos', todos: this.#files.todos(position.sessionId ?? '') });
    return events;
  }

  #changesTodos(entry: Entry): boolean {
    if (entry.type !== 'assistant' && entry.type !== 'user') return false;
    return entry.message.content.some((block) => {
      if (block.type === 'tool_use' && todoTools.test(block.name) && !block.input.todos) this.#todoCalls.add(block.id);
      return block.type === 'tool_result' && this.#todoCalls.delete(block.tool_use_id);
    });
  }

  #endTurn(): AgentEvent[] {
    const { turn, since } = this.position;
    if (!turn) return [];
    this.position = { ...this.position, turn: undefined };
    this.#ending = {};
    return [{ type: 'turn-ended', at: since, interrupted: turn === 'open', backgroundTasks: 0 }];
  }
}

/** The offset after the last message from before `since`. */
function endOfHistory(path: string, since: number): number {
  for (const line of linesBackwards(path)) {
    const entry = parseEntry(line.text);
    if ((entry?.type === 'user' || entry?.type === 'assistant') && (entry.timestamp ?? 0) < since) return line.end;
  }
  return 0;
}
