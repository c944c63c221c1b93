import { readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { ifPresent, readIfPresent } from '../../config/files.js';
import { parseJson } from '../../system/json.js';
import { linesAfter } from '../../system/log-file.js';

const projectsSchema = v.object({ projects: v.record(v.string(), v.string()) });
const headerSchema = v.object({ sessionId: v.string(), kind: v.optional(v.string()) });

export function configDirectory({ GEMINI_CLI_HOME, HOME }: NodeJS.ProcessEnv): string {
  return join(GEMINI_CLI_HOME || HOME || homedir(), '.gemini');
}

/** The transcripts of the sessions that were started in a directory, newest first. */
export function transcriptsOf(
  directory: string,
  environment: NodeJS.ProcessEnv,
): { path: string; updatedAt: number }[] {
  const root = configDirectory(environment);
  const project = parseJson(projectsSchema, readIfPresent(join(root, 'projects.json')) ?? '')?.projects[directory];
  return project ? transcriptsIn(join(root, 'tmp', project, 'chats')) : [];
}

export function transcriptsIn(folder: string, prefix = 'session-'): { path: string; updatedAt: number }[] {
  return (ifPresent(() => readdirSync(folder)) ?? [])
    .filter((name) => name.startsWith(prefix) && name.endsWith('.jsonl'))
    .map((name) => join(folder, name))
    .map((path) => ({ path, updatedAt: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }))
    .sort((a, b) => b.updatedAt - a.updatedAt);
}

/** Nothing for a subagent's transcript. */
export function sessionIdOf(path: string): string | undefined {
  return ifPresent(() => {
    const [first] = linesAfter(path, 0);
    const header = parseJson(headerSchema, first?.text ?? '');
    return header?.kind === 'subagent' ? undefined : header?.sessionId;
  });
}
