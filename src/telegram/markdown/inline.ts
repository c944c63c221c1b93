import type { MarkedToken, Token, Tokens } from 'marked';
import { bold, code, concat, italic, join, link, type Piece, type RichText, strikethrough } from '../rich-text.js';
import { isBlank } from '../text/characters.js';
import { webUrl } from '../text/url.js';
import { isEmphasis, isEscape, isLink, type Setting } from './intent.js';
import { restoreLiterals } from './literals.js';

const CONTEXT_LENGTH = 80;
const STYLES = { strong: bold, em: italic, del: strikethrough };

export function renderInline(tokens: Token[]): RichText {
  const source = restoreLiterals(tokens.map(({ raw }) => raw).join(''));
  let end = 0;
  const pieces = (tokens as MarkedToken[]).map((token) => {
    const start = end;
    end += token.raw.length;
    return renderToken(token, {
      before: source.slice(Math.max(0, start - CONTEXT_LENGTH), start),
      raw: source.slice(start, end),
      after: source.slice(end, end + CONTEXT_LENGTH),
    });
  });
  return join(pieces, '');
}

function renderToken(token: MarkedToken, setting: Setting): Piece {
  switch (token.type) {
    case 'text':
      // marked decodes some references in `text`. An agent that writes `&amp;` is talking about those characters.
      return token.tokens ? renderInline(token.tokens) : token.raw;
    case 'escape':
      return isEscape(setting) ? token.text : token.raw;
    case 'strong':
    case 'em':
    case 'del':
      return renderEmphasis(token, setting);
    case 'codespan':
      return code(token.text);
    case 'br':
      // A backslash at the end of a line continues a command, or ends a path.
      return token.raw.startsWith('\\') ? '\\\n' : '\n';
    case 'link':
    case 'image':
      return renderLink(token, setting);
    case 'checkbox':
      // The list draws it, in place of the bullet.
      return undefined;
    default:
      return token.raw;
  }
}

function renderEmphasis({ type, raw, tokens }: Tokens.Strong | Tokens.Em | Tokens.Del, setting: Setting): Piece {
  const mark = raw.slice(0, type === 'strong' || raw.startsWith('~~') ? 2 : 1);
  const content = renderInline(tokens);
  // A single tilde far more often means "about" or the home directory.
  return mark !== '~' && isEmphasis(setting, mark) ? STYLES[type](content) : concat(mark, content, mark);
}

function renderLink(token: Tokens.Link | Tokens.Image, setting: Setting): Piece {
  const address = restoreLiterals(token.href).replaceAll('&amp;', '&');
  const isWeb = /^https?:\/\//i.test(address);
  // Telegram finds bare addresses by itself. The brackets of <std::vector> or <me@example.com> are content.
  if (token.type === 'link' && token.autolink) return isWeb ? token.text : token.raw;
  // marked knows no footnotes, and takes one of a single word for a link definition.
  if (/^\[\^[^\]]*\]$/.test(token.raw)) return token.raw;
  const isIndex = token.raw.endsWith(']') && /[\w\]]$/.test(setting.before);
  if (isIndex || !(isWeb || isLink(setting, address))) return token.raw;

  const title = token.title ? `“${token.title}”` : undefined;
  return join([labelled(renderInline(token.tokens), address), title], ' ');
}

function labelled(label: RichText, address: string): Piece {
  if (isBlank(label.text)) return address;
  const url = webUrl(address);
  // Links do not nest, so around a linked image the outer address is spelt out.
  if (url && !label.entities.some(({ type }) => type === 'text_link')) return link(label, url);
  return address === restoreLiterals(label.text) ? label : concat(label, ` (${address})`);
}
