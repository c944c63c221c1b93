import type { RichText } from '../rich-text.js';
import { cleanCharacters } from './characters.js';

// Panegram's own commands. A test holds this against /help.
// biome-ignore format: a list of words reads better in rows
const COMMANDS = [
  'attach', 'commands', 'diff', 'file', 'finish', 'fork', 'handover', 'help', 'history', 'label', 'last', 'live', 'new',
  'next', 'notify', 'panes', 'preview', 'pullrequest', 'recall', 'resume', 'schedule', 'screenshot', 'sessions',
  'start', 'stop', 'sync', 'toolbar', 'unbind', 'usage', 'verbose', 'voice', 'workflow', 'worktrees',
];
const ADVICE = new RegExp(`(?<![^ \\n(])/(?:${COMMANDS.join('|')})(?=[.,:;)]{0,2}(?![^ \\n]))`, 'g');

/** They only look at the screen, which is what Panegram advises among an agent's own errors and notices. */
export const screenCommands = ['/live', '/screenshot'];

export interface Range {
  offset: number;
  length: number;
}

/** Panegram's commands that stand as a word of their own, as in “Send /new.” */
export function adviceIn(text: string): Range[] {
  return Array.from(text.matchAll(ADVICE), ({ index, 0: command }) => ({ offset: index, length: command.length }));
}

/**
 * For text that Panegram did not write. Every message is kept from being linked, but for Panegram's own commands in
 * unformatted text. Here those become code too, except the `spared` ones.
 */
export function verbatim(source: RichText | string, spared: string[] = []): RichText {
  const { text, entities } = cleanCharacters(typeof source === 'string' ? { text: source, entities: [] } : source);
  const commands = adviceIn(text).filter(({ offset, length }) => !spared.includes(text.slice(offset, offset + length)));
  return { text, entities: [...entities, ...commands.map((range) => ({ type: 'code' as const, ...range }))] };
}
