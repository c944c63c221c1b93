import { readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { ifPresent, readIfPresent } from '../../system/files.js';
import { parseJson } from '../../system/json.js';
import { linesAfter, linesBackwards, logsIn } from '../../system/log-file.js';
import type { Conversation, Utterance } from '../agent.js';
import { utterances } from './entries.js';

const nameEntry = v.object({ id: v.string(), thread_name: v.string() });
const header = v.object({
  type: v.literal('session_meta'),
  payload: v.object({
    id: v.string(),
    /** For a subagent, the thread at the root. */
    session_id: v.nullish(v.string()),
    agent_nickname: v.nullish(v.string()),
    cwd: v.string(),
    source: v.unknown(),
    timestamp: v.fallback(v.optional(v.string()), undefined),
    /** A fork holds no copy of what came before it, only this reference. */
    history_base: v.fallback(v.optional(v.object({ thread_id: v.string(), end_byte_offset: v.number() })), undefined),
  }),
});
const inputEntry = v.object({ session_id: v.pipe(v.string(), v.uuid()) });
const maxInputs = 200;
const maxUnlocked = 12;
const dayMs = 86_400_000;
const maxConversations = 30;
const maxSearched = 1000;
const maxForkDepth = 20;

/** What Codex keeps in its home. */
export class CodexFiles {
  readonly socket: string;
  readonly #root: string;

  constructor(environment: NodeJS.ProcessEnv) {
    this.#root = environment.CODEX_HOME || join(environment.HOME ?? homedir(), '.codex');
    this.socket = join(this.#root, 'app-server-control/app-server-control.sock');
  }

  /** When a message was last submitted in any terminal. */
  lastInputAt(): number | undefined {
    return statSync(join(this.#root, 'history.jsonl'), { throwIfNoEntry: false })?.mtimeMs;
  }

  /** Whether the user has a model decide on requests for approval. */
  hasAutomaticReviewer(): boolean {
    return /^\s*approvals_reviewer\s*=\s*["'](?!user)/m.test(readIfPresent(join(this.#root, 'config.toml')) ?? '');
  }

  /** The threads that some process has open. Older versions keep no locks, so those last typed into stand in. */
  openThreads(): string[] {
    const locked = list(join(this.#root, 'thread-writer-locks')).flatMap(
      (name) => /^([\da-f-]{36})\.lock$/.exec(name)?.[1] ?? [],
    );
    return locked.length > 0 ? locked : (ifPresent(() => lastTypedInto(join(this.#root, 'history.jsonl'))) ?? []);
  }

  /** Nothing before the thread's first prompt. */
  transcriptOf(id: string): string | undefined {
    // An id begins with its time, and the folder is that day in Codex's time zone.
    const at = Number.parseInt(id.replace('-', '').slice(0, 12), 16);
    return [at, at - dayMs, at + dayMs]
      .map((day) => join(this.#root, 'sessions', new Date(day).toISOString().slice(0, 10).replaceAll('-', '/')))
      .flatMap((folder) => list(folder).flatMap((name) => (name.endsWith(`${id}.jsonl`) ? join(folder, name) : [])))[0];
  }

  /** A thread's prompts and replies, newest first, and then those that it was forked from. */
  *history(path: string, until?: number, depth = 0): Generator<Utterance> {
    yield* utterances(path, until);
    const base = depth < maxForkDepth ? headerOf(path)?.history_base : undefined;
    const basePath = base && this.transcriptOf(base.thread_id);
    if (basePath) yield* this.history(basePath, base.end_byte_offset, depth + 1);
  }

  isForkedSince(id: string, since: number): boolean {
    const path = this.transcriptOf(id);
    const { history_base: base, timestamp = '' } = (path && headerOf(path)) || {};
    return base !== undefined && Date.parse(timestamp) >= since;
  }

  /** The open threads that work for this one, and ask in its pane. */
  subagentsOf(id: string): { name: string; path: string }[] {
    return this.openThreads().flatMap((other) => {
      const path = other !== id && this.transcriptOf(other);
      const thread = path ? headerOf(path) : undefined;
      return path && thread?.session_id === id ? { name: thread.agent_nickname ?? 'subagent', path } : [];
    });
  }

  nameOf(id: string): string | undefined {
    return ifPresent(() => {
      for (const { text } of linesBackwards(join(this.#root, 'session_index.jsonl')))
        if (text.includes(id)) return parseJson(nameEntry, text)?.thread_name;
      return undefined;
    });
  }

  conversations(directory: string): Conversation[] {
    const recent = logsIn(join(this.#root, 'sessions'), { recursive: true });
    const found: Conversation[] = [];
    for (const { path, updatedAt } of recent.slice(0, maxSearched)) {
      const thread = interactiveThread(path);
      const title = thread?.cwd === directory && (this.nameOf(thread.id) ?? lastWordsIn(path));
      if (title && found.push({ id: thread.id, title, updatedAt }) === maxConversations) break;
    }
    return found;
  }
}

/** Nothing for the transcript of a subagent or a one-shot run. */
export function interactiveThread(path: string): { id: string; cwd: string } | undefined {
  const thread = headerOf(path);
  return typeof thread?.source === 'string' && thread.source !== 'exec' ? thread : undefined;
}

function headerOf(path: string): v.InferOutput<typeof header>['payload'] | undefined {
  return ifPresent(() => {
    const [first] = linesAfter(path, 0);
    return parseJson(header, first?.text ?? '')?.payload;
  });
}

function lastTypedInto(history: string): string[] {
  const ids = new Set<string>();
  let count = 0;
  for (const { text } of linesBackwards(history)) {
    const id = parseJson(inputEntry, text)?.session_id;
    if (id) ids.add(id);
    if (++count === maxInputs || ids.size === maxUnlocked) break;
  }
  return [...ids];
}

function lastWordsIn(path: string): string | undefined {
  // Unlike next(), this ends the generator, which closes the file.
  const [last] = utterances(path);
  return last?.text;
}

function list(folder: string): string[] {
  return ifPresent(() => readdirSync(folder)) ?? [];
}
