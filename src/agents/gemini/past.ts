import { realpathSync } from 'node:fs';
import { ifPresent } from '../../system/files.js';
import { type LogFile, linesBackwards } from '../../system/log-file.js';
import { type Conversation, Refusal } from '../agent.js';
import { parseEntry, promptOf } from './entries.js';
import { sessionIdOf, transcriptsOf } from './files.js';

const maxConversations = 40;

export function pastConversations(directory: string, environment: NodeJS.ProcessEnv): Conversation[] {
  return transcriptsIn(directory, environment)
    .slice(0, maxConversations)
    .flatMap(({ path, updatedAt }) => {
      const id = sessionIdOf(path);
      const title = id && titleOf(path);
      return id && title ? [{ id, title, updatedAt }] : [];
    });
}

export function transcriptOf(id: string, directory: string, environment: NodeJS.ProcessEnv): string {
  const found = transcriptsIn(directory, environment).find(({ path }) => sessionIdOf(path) === id && titleOf(path));
  if (!found) throw new Refusal('The transcript of that conversation was not found.');
  return found.path;
}

function transcriptsIn(directory: string, environment: NodeJS.ProcessEnv): LogFile[] {
  return transcriptsOf(ifPresent(() => realpathSync(directory)) ?? directory, environment);
}

/** The summary that Gemini adds after a session, or else its last prompt. A conversation with neither is empty. */
function titleOf(path: string): string | undefined {
  for (const line of linesBackwards(path)) {
    const { title, message } = parseEntry(line.text);
    const text = title ?? (message && promptOf(message));
    if (text) return text;
  }
  return undefined;
}
