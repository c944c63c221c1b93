import { homedir } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { ifPresent, readIfPresent } from '../../system/files.js';
import { parseJson } from '../../system/json.js';
import { type LogFile, linesAfter, logsIn } from '../../system/log-file.js';

const projectsSchema = v.object({ projects: v.record(v.string(), v.string()) });
const headerSchema = v.object({ sessionId: v.string(), kind: v.optional(v.string()) });

export function configDirectory({ GEMINI_CLI_HOME, HOME }: NodeJS.ProcessEnv): string {
  return join(GEMINI_CLI_HOME || HOME || homedir(), '.gemini');
}

/** The transcripts of the sessions that were started in a directory, newest first. */
export function transcriptsOf(directory: string, environment: NodeJS.ProcessEnv): LogFile[] {
  const root = configDirectory(environment);
  const project = parseJson(projectsSchema, readIfPresent(join(root, 'projects.json')) ?? '')?.projects[directory];
  return project ? logsIn(join(root, 'tmp', project, 'chats'), { prefix: 'session-' }) : [];
}

/** Nothing for a subagent's transcript. */
export function sessionIdOf(path: string): string | undefined {
  return ifPresent(() => {
    const [first] = linesAfter(path, 0);
    const header = parseJson(headerSchema, first?.text ?? '');
    return header?.kind === 'subagent' ? undefined : header?.sessionId;
  });
}
