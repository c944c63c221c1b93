import { squash } from '../../terminal/text.js';
import { type Call, pathsIn } from './calls.js';
import type { Dialog } from './screen.js';

/** Whether the dialog could be the one that asks about this call. */
export function isAbout({ kind, text, fingerprint }: Dialog, { name, input, patch, mcp }: Call): boolean {
  if (kind === 'question') return !!input.questions?.some(({ question }) => fingerprint.includes(squash(question)));
  if (kind === 'form') {
    // The model knows both names without their punctuation.
    const bare = (words = ''): string => words.replace(/[\W_]/g, '');
    const [, server, tool] = /^Field1\/1Allowthe([^"]+)MCPservertoruntool"([^"]+)"\?/.exec(fingerprint) ?? [];
    return !!mcp && !!tool && bare(server) === bare(mcp.server) && bare(tool) === bare(name);
  }
  if (kind === 'edit')
    return !!patch && pathsIn(patch).every((path) => fingerprint.includes(squash(path.replace(/^.*\//, ''))));
  if (kind !== 'command' || !input.cmd || patch) return false;
  const [, shown = '', cut] = /^ {2}\$ (.*?)(\n *\[… \d+ lines\].*?)?\n+[› ] 1\. Yes/ms.exec(text) ?? [];
  return shown !== '' && (cut ? squash(input.cmd).startsWith(squash(shown)) : squash(input.cmd) === squash(shown));
}

/** The calls that ended before a dialog, which tell it from the next one that looks the same. */
export function endedBefore(dialog: Dialog, calls: Call[]): string {
  const ended = calls.filter(({ result }) => result);
  const last = ended.findLast(({ subagent }) => !subagent);
  return ended.flatMap((call) => (call === last || isAbout(dialog, call) ? call.id : [])).join();
}
