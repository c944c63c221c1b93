import type { MarkedToken, Token, Tokens } from 'marked';
import { bold, concat, italic, join, lines, type Piece, pre, quote, type RichText } from '../rich-text.js';
import { isBlank } from '../text/characters.js';
import { endOf, isLanguage, isQuote } from '../text/entities.js';
import { replace } from '../text/replace.js';
import { renderInline } from './inline.js';
import { renderTable } from './table.js';

interface Nesting {
  lists: number;
  quoted: boolean;
}

const BULLETS = ['•', '◦', '‣'];
const INDENT = '    ';
const RULE = '──────────';

/** Blocks are a blank line apart where the author left one, and where they would otherwise run together. */
export function renderBlocks(tokens: Token[], nesting: Nesting = { lists: 0, quoted: false }): RichText {
  const pieces: Piece[] = [];
  let gap = false;
  for (const token of tokens as MarkedToken[]) {
    gap ||= token.type === 'space' || token.type === 'heading' || token.type === 'table';
    const block = renderBlock(token, nesting);
    if (block.text === '') continue;
    pieces.push(pieces.length > 0 && (gap ? '\n\n' : '\n'), block);
    gap = token.type === 'table';
  }
  return join(pieces, '');
}

function renderBlock(token: MarkedToken, nesting: Nesting): RichText {
  switch (token.type) {
    case 'space':
      return concat();
    case 'heading':
      return bold(renderInline(token.tokens));
    case 'paragraph':
      return renderInline(token.tokens);
    case 'code':
      return renderCode(token);
    case 'blockquote':
      return renderQuote(token, nesting);
    case 'list':
      return renderList(token, nesting);
    case 'table':
      return renderTable(token);
    case 'hr':
      return concat(RULE);
    case 'html':
    case 'def':
      return concat(token.raw.trimEnd());
    default:
      return renderInline([token]);
  }
}

/** Whatever follows the fence and is not a language, often a file name, becomes a caption. */
function renderCode({ raw, text, lang: info = '' }: Tokens.Code): RichText {
  if (isBlank(text)) return concat(raw.trim());
  const [firstWord = ''] = info.split(/\s/, 1);
  const language = isLanguage(firstWord) ? firstWord : '';
  return lines(italic(info.slice(language.length).trim()), pre(text, language));
}

/** Telegram has no quote within a quote, so inner ones get a drawn bar. */
function renderQuote({ tokens }: Tokens.Blockquote, nesting: Nesting): RichText {
  const content = renderBlocks(tokens, { ...nesting, quoted: true });
  return nesting.quoted ? hang('│', content, '│ ') : quote(content);
}

function renderList(list: Tokens.List, nesting: Nesting): RichText {
  const items = list.items.map((item, index) => {
    const box = item.task && (item.checked ? '☑' : '☐');
    // A plus stays: it may be an added line, or a point in favour.
    const bullet = item.raw.trimStart().startsWith('+') ? '+' : BULLETS[nesting.lists % BULLETS.length];
    const marker = list.ordered ? join([numberOf(list, item, index), box], ' ') : box || bullet;
    return hang(marker, renderBlocks(item.tokens, { ...nesting, lists: nesting.lists + 1 }), INDENT);
  });
  return join(items, list.loose ? '\n\n' : '\n');
}

/** Numbers stay as typed, since the reader may answer with one. Only a list of `1.`, `1.`, `1.` is counted up. */
function numberOf(list: Tokens.List, item: Tokens.ListItem, index: number): string {
  const typed = Number.parseInt(item.raw, 10);
  return `${typed === list.start ? typed + index : typed}.`;
}

/** Puts `marker` before the first line and `indent` before the others. Code blocks and quotes keep their own margin. */
function hang(marker: Piece, content: RichText, indent: string): RichText {
  const boxed = new Uint8Array(content.text.length);
  for (const entity of content.entities) {
    if (entity.type === 'pre' || isQuote(entity)) boxed.fill(1, entity.offset, endOf(entity));
  }
  const indented = replace(content, /\n(?=[^\n])/g, (newline, offset) =>
    boxed[offset + 1] ? newline : newline + indent,
  );
  return join([marker, indented], boxed[0] ? '\n' : ' ');
}
