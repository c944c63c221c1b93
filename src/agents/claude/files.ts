import { existsSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { ifPresent, readIfPresent } from '../../config/files.js';
import type { Todo } from '../events.js';
import { parseJson } from '../json.js';

const statusSchema = v.object({
  sessionId: v.pipe(v.string(), v.regex(/^[\w-]+$/)),
  cwd: v.string(),
  status: v.optional(v.string(), 'idle'),
  /** Set while Remote Control is connected. */
  bridgeSessionId: v.nullish(v.string()),
  waitingFor: v.optional(v.string()),
  /** Changes with every change of status, so it tells one wait from the next. */
  statusUpdatedAt: v.optional(v.number(), 0),
});
export type Status = v.InferOutput<typeof statusSchema>;

const taskSchema = v.object({ id: v.string(), subject: v.string(), status: v.string() });

export function configDirectory(environment: NodeJS.ProcessEnv): string {
  return environment.CLAUDE_CONFIG_DIR || join(environment.HOME || homedir(), '.claude');
}

/** Where one Claude Code process keeps its files. */
export class ClaudeFiles {
  readonly root: string;
  readonly #pids: () => number[];
  #status: Status | undefined;

  constructor(environment: NodeJS.ProcessEnv, pids: () => number[]) {
    this.root = configDirectory(environment);
    this.#pids = pids;
  }

  /** Only the real program keeps one, and no launcher of it. */
  get statusPaths(): string[] {
    return this.#pids().map((pid) => join(this.root, 'sessions', `${pid}.json`));
  }

  /** Absent until the first-run dialogs are over. The last good reading stands in for a half-written or removed file. */
  status(): Status | undefined {
    const text = this.statusPaths.map(readIfPresent).findLast((each) => each !== undefined);
    this.#status = parseJson(statusSchema, text ?? '') ?? this.#status;
    return this.#status;
  }

  /** Absent until the conversation's first prompt. Only `thorough` finds it under a shortened or earlier directory. */
  findTranscript(sessionId: string, cwd: string, thorough: boolean): string | undefined {
    const projects = join(this.root, 'projects');
    const folders = [folderFor(cwd), ...(thorough ? list(projects) : [])];
    return folders.map((folder) => join(projects, folder, `${sessionId}.jsonl`)).find(existsSync);
  }

  /** The transcripts of the subagents that wrote last. */
  subagentTranscripts(transcript: string): string[] {
    const folder = join(transcript.replace(/\.jsonl$/, ''), 'subagents');
    return list(folder)
      .filter((name) => name.endsWith('.jsonl'))
      .map((name) => ({ path: join(folder, name), at: statSync(join(folder, name)).mtimeMs }))
      .sort((a, b) => b.at - a.at)
      .slice(0, 20)
      .map(({ path }) => path);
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

function list(folder: string): string[] {
  return ifPresent(() => readdirSync(folder)) ?? [];
}
