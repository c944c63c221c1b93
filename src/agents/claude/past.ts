import { basename, join } from 'node:path';
import { linesBackwards, logsIn } from '../../system/log-file.js';
import type { Conversation } from '../agent.js';
import { parseEntry } from './entries.js';
import { configDirectory, folderFor } from './files.js';
import { translate } from './translate.js';

const maxConversations = 40;
const lookBackLines = 400;

export function pastConversations(directory: string, environment: NodeJS.ProcessEnv): Conversation[] {
  const folder = join(configDirectory(environment), 'projects', folderFor(directory));
  return logsIn(folder)
    .slice(0, maxConversations)
    .flatMap(({ path, updatedAt }) => {
      const title = titleOf(path);
      return title ? [{ id: basename(path, '.jsonl'), title, updatedAt }] : [];
    });
}

/** Its title, or else its last prompt. A conversation with neither is empty. */
function titleOf(path: string): string | undefined {
  let [prompt, count] = [undefined as string | undefined, 0];
  for (const line of linesBackwards(path)) {
    const entry = parseEntry(line.text);
    for (const event of entry ? translate(entry) : []) {
      if (event.type === 'title') return event.title;
      if (event.type === 'user-text') prompt ??= event.text;
    }
    if (++count > lookBackLines) break;
  }
  return prompt;
}
