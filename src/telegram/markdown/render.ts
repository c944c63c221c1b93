import { createContext, runInContext } from 'node:vm';
import { Lexer } from 'marked';
import type { RichText } from '../rich-text.js';
import { verbatim } from '../text/advice.js';
import { legalEntities } from '../text/entities.js';
import { renderBlocks } from './blocks.js';
import { withLiteralsHidden } from './literals.js';

export const MAX_MARKDOWN_LENGTH = 64_000;
// Table headers and link definitions are repeated at each use, so a short source can render very long.
const MAX_RENDERED_LENGTH = 4 * MAX_MARKDOWN_LENGTH;
/** Too short to be slow. The deadline costs a thread, which adds up over a backlog. */
const HARMLESS_LENGTH = 200;
const DEADLINE_MS = 500;
const LONGEST_DEADLINE_MS = 5000;

let timedContext: { work?: () => RichText } | undefined;

/** Turns GitHub-style Markdown into text and entities. What is too long, deep or slow to parse stays as typed. */
export function renderMarkdown(markdown: string): RichText {
  const rendered = markdown.length <= MAX_MARKDOWN_LENGTH && renderInTime(markdown);
  return rendered && rendered.text.length <= MAX_RENDERED_LENGTH ? rendered : verbatim(markdown);
}

/** On a busy machine the time can run out while the parser waits for its turn. It then gets more, in proportion. */
function renderInTime(markdown: string): RichText | undefined {
  const before = process.cpuUsage();
  const rendered = renderWithin(markdown.length > HARMLESS_LENGTH ? DEADLINE_MS : undefined, markdown);
  const { user, system } = process.cpuUsage(before);
  const share = (user + system) / 1000 / DEADLINE_MS;
  if (rendered || share > 0.7) return rendered;
  return renderWithin(Math.ceil(Math.min(LONGEST_DEADLINE_MS, DEADLINE_MS / share)), markdown);
}

function render(markdown: string): RichText {
  const rendered = verbatim(withLiteralsHidden(markdown, (source) => renderBlocks(Lexer.lex(source, { gfm: true }))));
  return { text: rendered.text, entities: legalEntities(rendered) };
}

/**
 * marked is quadratic on some inputs (15 KB of `*a ` with one closing `*` takes seconds), and no check of the source
 * finds them all. A `vm` timeout stops synchronous code, even inside a regular expression. The Markdown is never run.
 */
function renderWithin(timeout: number | undefined, markdown: string): RichText | undefined {
  timedContext ??= createContext();
  timedContext.work = () => render(markdown);
  try {
    return runInContext('work()', timedContext, { timeout });
  } catch {
    // Out of time, out of stack, or a fault in the parser: the reply must still be delivered.
    return undefined;
  }
}
