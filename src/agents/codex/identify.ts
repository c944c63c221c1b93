import { ifPresent } from '../../system/files.js';
import { letters, squash } from '../../terminal/text.js';
import { type CodexFiles, interactiveThread } from './files.js';
import { lastExchange, type Screen, threadInStatus } from './screen.js';

const comparedLength = 200;
const tailLength = 24;

/**
 * The open threads that fit what a pane shows. Only a single one says anything: neither the directory nor the time
 * tells two agents apart, so they are not asked.
 */
export function threadsShown(files: CodexFiles, screen: Screen, title: string): string[] {
  const open = files.openThreads();
  const prefix = idInTitle(title);
  if (prefix) return open.filter((id) => id.startsWith(prefix));

  const named = threadInStatus(screen);
  if (named) return [named];

  const { prompt, reply } = lastExchange(screen);
  const below = letters(reply.join(''));
  const isNamed = (id: string): boolean =>
    ` | ${title.replace(/^[\u2800-\u28ff] /, '')}`.includes(` | ${files.nameOf(id)} | `);
  const fitting = open.filter((id) => {
    const path = files.transcriptOf(id);
    const last = path && interactiveThread(path) && ifPresent(() => lastWords(files, path));
    if (!last) return false;
    const tail = letters(last.reply).slice(-tailLength);
    if (prompt === undefined) return isNamed(id) || (tail.length === tailLength && below.includes(tail));
    const isSamePrompt = squash(prompt).slice(0, comparedLength) === squash(last.prompt).slice(0, comparedLength);
    // Rendering can change the end of a reply, such as a link. The name then vouches for it.
    return isSamePrompt && (below.includes(tail) || isNamed(id));
  });
  return fitting.length > 1 && fitting.some(isNamed) && fitting.every((id) => files.nameOf(id))
    ? fitting.filter(isNamed)
    : fitting;
}

/** With `thread-id` in `tui.terminal_title`, the title holds the beginning of the id. */
export function idInTitle(title: string): string | undefined {
  return /(?:^| )([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{4,12})(?:\.\.\.)?(?: \||$)/.exec(title)?.[1];
}

function lastWords(files: CodexFiles, path: string): { prompt: string; reply: string } | undefined {
  let reply: string | undefined;
  for (const { from, text } of files.history(path)) {
    if (from === 'user') return { prompt: text, reply: reply ?? '' };
    reply ??= text;
  }
  return undefined;
}
