import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import * as v from 'valibot';
import { ifPresent, readIfPresent } from '../../system/files.js';
import { parseJson } from '../../system/json.js';
import { linesBackwards, logsIn } from '../../system/log-file.js';
import type { AgentState, Todo } from '../events.js';

const statusSchema = v.object({
  sessionId: v.pipe(v.string(), v.regex(/^[\w-]+$/)),
  cwd: v.string(),
  status: v.optional(v.string(), 'idle'),
  /** Set while Remote Control is connected. */
  bridgeSessionId: v.nullish(v.string()),
  waitingFor: v.optional(v.string()),
  /** Changes with every change of status, so it tells one wait from the next. */
  statusUpdatedAt: v.optional(v.number(), 0),
  startedAt: v.optional(v.number()),
  updatedAt: v.optional(v.number()),
  /** The conversation has moved to a background process, the one with this `jobId`. The pane only shows it. */
  parkedJobId: v.nullish(v.string()),
  jobId: v.nullish(v.string()),
  /** No terminal shows this job. */
  unwatched: v.nullish(v.boolean()),
});
export type Status = v.InferOutput<typeof statusSchema>;

const spokenSchema = v.object({ type: v.picklist(['user', 'assistant', 'system']), timestamp: v.string() });
const taskSchema = v.object({ id: v.string(), subject: v.string(), status: v.string() });

export function configDirectory(environment: NodeJS.ProcessEnv): string {
  return environment.CLAUDE_CONFIG_DIR || join(environment.HOME || homedir(), '.claude');
}

/** Where one Claude Code process keeps its files. */
export class ClaudeFiles {
  readonly root: string;
  readonly #pids: () => number[];
  #status: Status | undefined;
  #jobPath: string | undefined;
  #parkedAt: number | undefined;

  constructor(environment: NodeJS.ProcessEnv, pids: () => number[]) {
    this.root = configDirectory(environment);
    this.#pids = pids;
  }

  get statusPaths(): string[] {
    return [...this.#ownPaths, ...(this.#jobPath ? [this.#jobPath] : [])];
  }

  /** The background process that has taken the conversation over, as of the last `status`. */
  get jobPid(): number | undefined {
    return this.#jobPath ? Number(basename(this.#jobPath, '.json')) : undefined;
  }

  /** Only the real program keeps one, and no launcher of it. */
  get #ownPaths(): string[] {
    return this.#pids().map((pid) => join(this.root, 'sessions', `${pid}.json`));
  }

  /** Absent until the first-run dialogs are over. The last good reading stands in for a half-written or removed file. */
  status(): Status | undefined {
    // Jobs run below the process that started their daemon, whoever they belong to.
    const own = this.#ownPaths.map(readStatus).findLast((each) => each && !each.jobId);
    if (own?.parkedJobId) this.#parkedAt ??= own.updatedAt;
    else if (own) [this.#jobPath, this.#parkedAt] = [undefined, undefined];
    this.#status = (own?.parkedJobId ? this.#jobStatus(own) : own) ?? this.#status;
    return this.#status;
  }

  #jobStatus(own: Status): Status | undefined {
    if (this.#jobPath && existsSync(this.#jobPath) && !readStatus(this.#jobPath)) return undefined;
    const folder = join(this.root, 'sessions');
    // A job that was killed has left its file, and may have been started again.
    const [job] = list(folder)
      .filter((name) => name.endsWith('.json'))
      .map((name) => ({ path: join(folder, name), status: readStatus(join(folder, name)) }))
      .filter(({ status }) => status?.jobId === own.parkedJobId)
      .sort((a, b) => (b.status?.startedAt ?? 0) - (a.status?.startedAt ?? 0));
    this.#jobPath = job?.path;
    return job?.status ?? { ...(this.#status ?? own), status: 'idle', waitingFor: undefined, unwatched: true };
  }

  /** Absent until the conversation's first prompt. Only `thorough` finds it under a shortened or earlier directory. */
  findTranscript(sessionId: string, cwd: string, thorough: boolean): string | undefined {
    const projects = join(this.root, 'projects');
    const folders = [folderFor(cwd), ...(thorough ? list(projects) : [])];
    const path = folders.map((folder) => join(projects, folder, `${sessionId}.jsonl`)).find(existsSync);
    // A job copies the past into a file that exists already, where it would pass for news. Its own words come last.
    return path && this.#parkedAt && lastSpokenAt(path) < this.#parkedAt ? undefined : path;
  }

  /** The transcripts of the subagents that wrote last. */
  subagentTranscripts(transcript: string): string[] {
    const newest = logsIn(join(transcript.replace(/\.jsonl$/, ''), 'subagents')).slice(0, 20);
    return newest.map(({ path }) => path);
  }

  todos(sessionId: string): Todo[] {
    const folder = join(this.root, 'tasks', sessionId);
    return list(folder)
      .filter((name) => name.endsWith('.json'))
      .flatMap((name) => parseJson(taskSchema, readIfPresent(join(folder, name)) ?? '') ?? [])
      .sort((a, b) => Number(a.id) - Number(b.id))
      .map((task) => toTodo(task.subject, task.status));
  }
}

export function stateOf(status: Status | undefined): AgentState {
  if (!status) return 'starting';
  return status.status === 'busy' ? 'working' : status.status === 'waiting' ? 'waiting' : 'idle';
}

/** It waits on the user's word about a tool call, and not in a mere menu. */
export function isRequest(status: Status | undefined): boolean {
  return /^(permission prompt|input needed)$/.test(status?.waitingFor ?? '');
}

export function folderFor(directory: string): string {
  return directory.replace(/[^A-Za-z0-9]/g, '-');
}

export function toTodo(text: string, status: string): Todo {
  return { text, status: status === 'completed' ? 'done' : status === 'in_progress' ? 'active' : 'pending' };
}

function lastSpokenAt(transcript: string): number {
  for (const { text } of linesBackwards(transcript)) {
    const entry = parseJson(spokenSchema, text);
    if (entry) return Date.parse(entry.timestamp);
  }
  return 0;
}

function readStatus(path: string): Status | undefined {
  return parseJson(statusSchema, readIfPresent(path) ?? '');
}

function list(folder: string): string[] {
  return ifPresent(() => readdirSync(folder)) ?? [];
}
