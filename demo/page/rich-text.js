import { element } from './dom.js';
import { formatDateTime } from './wording.js';

const BLOCKS = ['blockquote', 'expandable_blockquote', 'pre'];
const TAGS = { bold: 'b', italic: 'i', underline: 'u', strikethrough: 's', code: 'code', blockquote: 'blockquote' };
const CLOCK_REFRESH_MS = 1000;

/** Turns a text and its entities into DOM nodes. */
export function richText({ text, entities }, context) {
  const spans = entities.map((entity) => ({ ...entity, end: entity.offset + entity.length }));
  return drawRange(text, 0, text.length, spans, context);
}

/** A link to a topic of this chat opens that topic. Any scheme but http(s) gives inert text. */
export function link(url, { linkPrefix }) {
  if (url.startsWith(linkPrefix))
    return element('a', { href: `#${Number.parseInt(url.slice(linkPrefix.length), 10)}` });
  if (!/^https?:\/\//i.test(url)) return element('span');
  return element('a', { href: url, title: url, target: '_blank', rel: 'noreferrer' });
}

function drawRange(text, from, to, spans, context) {
  const [outer, ...others] = clip(spans, from, to).sort(outermostFirst);
  if (!outer) return [text.slice(from, to)];
  const node = drawEntity(outer, text.slice(outer.offset, outer.end), context);
  if (!node.hasChildNodes()) node.append(...drawRange(text, outer.offset, outer.end, others, context));
  // A block ends its line by itself, so the line break after it would show as an empty line.
  const next = BLOCKS.includes(outer.type) && text[outer.end] === '\n' ? outer.end + 1 : outer.end;
  const decorated = outer.type === 'expandable_blockquote' ? foldable(node) : node;
  return [text.slice(from, outer.offset), decorated, ...drawRange(text, next, to, others, context)];
}

function clip(spans, from, to) {
  return spans
    .map((span) => ({ ...span, offset: Math.max(span.offset, from), end: Math.min(span.end, to) }))
    .filter(({ offset, end }) => offset < end);
}

function outermostFirst(a, b) {
  const rank = ({ type }) => (type.endsWith('blockquote') ? 0 : 1);
  return a.offset - b.offset || b.end - a.end || rank(a) - rank(b);
}

/** Returns an empty node for the caller to fill, or a finished one for an entity that holds nothing else. */
function drawEntity(entity, content, { chat, onCommand }) {
  switch (entity.type) {
    case 'pre':
      return element('pre', {}, entity.language && element('b', {}, entity.language), element('code', {}, content));
    case 'date_time':
      return dateTime(entity, content);
    case 'text_link':
      return link(entity.url, chat);
    case 'url':
      return link(content.includes('://') ? content : `http://${content}`, chat);
    case 'bot_command':
      return element('a', { href: location.hash, onclick: () => void onCommand(content) });
    default:
      return element(TAGS[entity.type] ?? 'span', { className: entity.type });
  }
}

function foldable(content) {
  const toggle = element('button', { ariaLabel: 'Expand quote', ariaExpanded: 'false' });
  const quote = element('blockquote', { className: 'foldable' }, content, toggle);
  quote.onclick = ({ target }) => {
    if (!target.closest('a')) toggle.ariaExpanded = String(quote.classList.toggle('unfolded'));
  };
  return quote;
}

function dateTime({ unix_time, date_time_format }, fallback) {
  const date = new Date(unix_time * 1000);
  const label = () => (date_time_format ? formatDateTime(date, date_time_format) : fallback);
  const node = element('time', { title: date.toLocaleString() }, label());
  const tick = () => {
    node.textContent = label();
    if (node.isConnected) setTimeout(tick, CLOCK_REFRESH_MS);
  };
  if (date_time_format === 'r') setTimeout(tick, CLOCK_REFRESH_MS);
  return node;
}
