import { realpathSync } from 'node:fs';
import { ifPresent } from '../../system/files.js';
import { linesBackwards } from '../../system/log-file.js';
import type { Conversation } from '../agent.js';
import { parseEntry, promptOf } from './entries.js';
import { sessionIdOf, transcriptsOf } from './files.js';

const maxConversations = 40;

export function pastConversations(directory: string, environment: NodeJS.ProcessEnv): Conversation[] {
  return transcriptsOf(ifPresent(() => realpathSync(directory)) ?? directory, environment)
    .slice(0, maxConversations)
    .flatMap(({ path, updatedAt }) => {
      const id = sessionIdOf(path);
      const title = id && titleOf(path);
      return id && title ? [{ id, title, updatedAt }] : [];
    });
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
