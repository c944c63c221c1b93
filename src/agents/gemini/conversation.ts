import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type * as v from 'valibot';
import { linesAfter, linesBackwards, logsIn } from '../../system/log-file.js';
import type { Utterance } from '../agent.js';
import type { AgentEvent } from '../events.js';
import { isCopy, type Message, messagesBackwards, parseEntry, promptOf, type ToolCall, textOf } from './entries.js';
import type { positionSchema } from './saved.js';
import { eventsOf, failureOf } from './translate.js';

const maxUnknownLines = 5;

export type Position = v.InferOutput<typeof positionSchema>;

/** Reads a session's transcript, and turns its updates into events, each once. */
export class Conversation {
  /** Replaced, never changed, so that a caller can tell a change and undo it. */
  position: Position;
  #unknownLines = 0;

  constructor(position: Position) {
    this.position = position;
  }

  get unreadable(): boolean {
    return this.#unknownLines >= maxUnknownLines;
  }

  get path(): string | undefined {
    return this.position.session?.path;
  }

  follow(session: { id: string; path: string }): AgentEvent[] {
    const before = this.position.session;
    if (before?.id === session.id && (before.path === session.path || !existsSync(session.path))) return [];
    const events = [...this.read(), ...(before ? this.endTurn() : [])];
    this.#move({ session, offset: undefined });
    return [...events, { type: 'conversation', id: session.id }];
  }

  read(): AgentEvent[] {
    const path = this.#locate();
    const size = path && statSync(path, { throwIfNoEntry: false })?.size;
    if (!path || !size || size === this.position.offset) return [];
    const { offset = Number.POSITIVE_INFINITY, since } = this.position;
    const events: AgentEvent[] = [];
    for (const { text, end } of linesAfter(path, offset <= size ? offset : endOfHistory(path, since))) {
      const { message, title, history, isBookkeeping } = parseEntry(text);
      if (!isBookkeeping) this.#unknownLines = message ? 0 : this.#unknownLines + 1;
      if (title) events.push({ type: 'title', title });
      if (history) this.#move({ lastCopyAt: undefined });
      if (message && isCopy(message, this.position.lastCopyAt)) this.#move({ lastCopyAt: message.timestamp });
      else if (message && message.timestamp >= this.position.since) events.push(...this.#take(message));
      this.#move({ offset: end });
    }
    return events;
  }

  startTurn(at: number): AgentEvent[] {
    const { turn } = this.position;
    this.#move({ turn: { startedAt: turn?.startedAt ?? at, answered: false } });
    return turn ? [] : [{ type: 'turn-started', at }];
  }

  endTurn({ interrupted = false, at = this.position.since } = {}): AgentEvent[] {
    if (!this.position.turn) return [];
    this.#move({ turn: undefined, since: Math.max(at, this.position.since) });
    return [{ type: 'turn-ended', at, interrupted, backgroundTasks: 0 }];
  }

  /** The calls of the last two responses, the latest first. Gemini asks only about those of the very last. */
  recentCalls(): ToolCall[][] {
    return lastBatches(this.path, 2);
  }

  /** The latest calls of this turn's subagents, whose transcripts are in a folder named for the session. */
  delegatedCalls(): ToolCall[] {
    const { session, turn } = this.position;
    if (!session || !turn) return [];
    return logsIn(join(dirname(session.path), session.id))
      .filter(({ updatedAt }) => updatedAt >= turn.startedAt)
      .flatMap(({ path }) => lastBatches(path, 1).flat());
  }

  *history(): Generator<Utterance> {
    for (const message of messagesBackwards(this.path)) {
      const text = message.type === 'gemini' ? textOf(message.content).trim() : promptOf(message);
      if (text) yield { from: message.type === 'gemini' ? 'agent' : 'user', text };
    }
  }

  /** On resume, the hook names a new file, but the old one is appended to. */
  #locate(): string | undefined {
    const { session, offset } = this.position;
    if (!session || offset !== undefined || existsSync(session.path)) return session?.path;
    const ending = `-${session.id.slice(0, 8)}.jsonl`;
    const found = logsIn(dirname(session.path)).find(({ path }) => path.endsWith(ending));
    if (found) this.#move({ session: { ...session, path: found.path } });
    return found?.path;
  }

  #take(message: Message): AgentEvent[] {
    const { id, type, timestamp: at } = message;
    const { latest, turn } = this.position;
    const isNew = latest?.id !== id;
    const prompt = promptOf(message);
    if (type === 'gemini') return this.#takeResponse(message, isNew ? undefined : latest.reported);
    if (turn && type === 'info' && textOf(message.content).startsWith('Request cancelled'))
      return this.endTurn({ interrupted: true, at });
    if (turn && type === 'error') {
      this.#move({ turn: { ...turn, answered: true } });
      return [failureOf(message)];
    }
    if (!prompt || !isNew) return [];
    const ending = turn?.answered ? this.endTurn() : [];
    this.#move({ since: at, latest: { id, reported: [] } });
    return [...ending, { type: 'user-text', text: prompt }, ...this.startTurn(at)];
  }

  #takeResponse(message: Message, reported: string[] | undefined): AgentEvent[] {
    const start = reported ? [] : this.startTurn(message.timestamp);
    const news = eventsOf(message).filter(([key]) => !reported?.includes(key));
    const { turn } = this.position;
    const answered = message.toolCalls.length === 0 && textOf(message.content).trim() !== '';
    this.#move({
      since: message.timestamp,
      latest: { id: message.id, reported: [...(reported ?? []), ...news.map(([key]) => key)] },
      turn: turn && { ...turn, answered },
    });
    return [...start, ...news.map(([, event]) => event)];
  }

  #move(changes: Partial<Position>): void {
    this.position = { ...this.position, ...changes };
  }
}

function lastBatches(path: string | undefined, count: number): ToolCall[][] {
  const batches: ToolCall[][] = [];
  for (const message of messagesBackwards(path)) {
    if (message.type === 'gemini' || promptOf(message)) batches.push(message.toolCalls);
    if (batches.length === count) break;
  }
  return batches;
}

function endOfHistory(path: string, since: number): number {
  for (const { text, end } of linesBackwards(path)) {
    const { message } = parseEntry(text);
    if (message && message.timestamp < since && promptOf(message)) return end;
  }
  return 0;
}
