import { badRequest } from './api-error.ts';
import { detectEntities, detectedTypes, refusalOf } from './tdlib.ts';

const MAX_RAW_BYTES = 32_768;
const MAX_ENTITIES = 100;
const MAX_ENTITY_BYTES = 9500;
const STYLES = ['bold', 'italic', 'underline', 'strikethrough', 'spoiler'];
const QUOTES = ['blockquote', 'expandable_blockquote'];
const VERBATIM = ['code', 'pre', 'date_time'];
const LINKS = ['text_link', 'text_mention', 'custom_emoji'];

/** What Telegram stores for a message text: `{ text, entities }`. Throws the error that the API would give. */
export function acceptText(text, entities = [], { editing = false } = {}) {
  if (text === undefined || text === '') throw badRequest('message text is empty');
  const accepted = normalize(String(text), entities);
  if (accepted.text === '') throw badRequest('text must be non-empty');
  if ([...accepted.text].length > 4096) throw badRequest(editing ? 'MESSAGE_TOO_LONG' : 'message is too long');
  return accepted;
}

/** The same for a caption, which may be empty. */
export function acceptCaption(caption = '', entities = []) {
  const accepted = normalize(String(caption), entities);
  if ([...accepted.text].length > 1024) throw badRequest('message caption is too long');
  return accepted;
}

export function acceptTopicName(name = '') {
  const cleaned = replaceControls(String(name)).replace(/\s+/g, ' ').trim();
  if (cleaned === '') throw badRequest('title must be non-empty');
  return [...cleaned].slice(0, 128).join('').trimEnd();
}

/** Adds the commands, addresses, mentions and tags that touch no code or link and cross no edge of a quote. */
export function withDetectedEntities(text, entities = []) {
  const taken = ofType(entities, [...VERBATIM, ...LINKS]);
  const quotes = ofType(entities, QUOTES);
  const detected = detectEntities(text).filter(
    (entity) => !taken.some((other) => overlap(entity, other)) && fitsQuotes(entity, quotes),
  );
  return sorted([...entities, ...detected]);
}

/** Why Telegram would refuse a button's link, or `undefined`. A host needs a dot, which rules out `localhost` and most paths. */
export function urlProblem(url = '') {
  const scheme = url.match(/^([a-z][a-z\d+.-]*):(?!\d+(\/|$))/i)?.[1].toLowerCase();
  if (scheme === 'tg' || scheme === 'ton') return undefined;
  if (scheme && scheme !== 'http' && scheme !== 'https') return 'Unsupported URL protocol';
  const absolute = scheme ? url : `http://${url}`;
  if (/^[./]/.test(url) || !URL.canParse(absolute)) return 'Wrong HTTP URL';
  return /[.:]/.test(new URL(absolute).hostname) ? undefined : 'Wrong HTTP URL';
}

function normalize(raw, given) {
  if (!raw.isWellFormed()) throw badRequest('text must be encoded in UTF-8');
  if (Buffer.byteLength(raw) > MAX_RAW_BYTES) throw badRequest('text is too long');
  for (const entity of given) checkEntity(entity);
  const refusal = refusalOf(raw, given);
  if (refusal) throw badRequest(refusal);
  const { text, entities } = cleanUp(raw, given);
  const kept = resolveNesting(entities).slice(0, MAX_ENTITIES);
  if (kept.reduce((sum, entity) => sum + storedBytes(entity), 0) > MAX_ENTITY_BYTES) {
    throw badRequest('ENTITIES_TOO_LONG');
  }
  return { text, entities: withDetectedEntities(text, kept) };
}

/** What the Bot API server checks before it hands an entity to TDLib. It ignores the types that it detects itself. */
function checkEntity(entity) {
  const { type, offset, length } = entity;
  if (![...STYLES, ...QUOTES, ...VERBATIM, ...LINKS, ...detectedTypes].includes(type)) {
    throw badRequest("can't parse MessageEntity: Unsupported type specified");
  }
  if (!Number.isInteger(offset)) throw badRequest(`receive an entity with incorrect offset ${offset}`);
  if (!Number.isInteger(length)) throw badRequest(`receive an entity with incorrect length ${length}`);
  if (type === 'date_time' && !/^(r|w?[dD]?[tT]?)$/.test(entity.date_time_format ?? '')) {
    throw badRequest("can't parse MessageEntity: Invalid date-time format specified");
  }
}

/** Entities move with the text that they cover, and vanish with it. */
function cleanUp(raw, entities) {
  const untrimmed = replaceControls(raw);
  const text = untrimmed.trim();
  const trimmedAtStart = untrimmed.length - untrimmed.trimStart().length;
  const move = (index) => {
    const moved = raw.slice(0, index).replaceAll('\r', '').length - trimmedAtStart;
    return Math.min(Math.max(moved, 0), text.length);
  };
  const moved = entities.map((entity) => spanning(entity, move(entity.offset), move(end(entity))));
  return { text, entities: moved.filter(({ length }) => length > 0) };
}

function replaceControls(text) {
  return text.replaceAll('\r', '').replace(/(?![\n\x7f-\x9f])\p{Cc}/gu, ' ');
}

/** Among quotes, and among code and links, the first wins an overlap. Styles give way by being cut. */
function resolveNesting(entities) {
  const quotes = withoutOverlaps(ofType(entities, QUOTES));
  const spans = withoutOverlaps(ofType(entities, [...VERBATIM, ...LINKS])).filter((span) => fitsQuotes(span, quotes));
  const kept = [...quotes, ...spans];
  for (const style of sorted(ofType(entities, STYLES))) {
    kept.push(...kept.reduce((pieces, other) => pieces.flatMap((piece) => cutAround(piece, other)), [style]));
  }
  return sorted(kept);
}

function cutAround(style, other) {
  if (!overlap(style, other)) return [style];
  const excludes = VERBATIM.includes(other.type) || other.type === style.type;
  if (!excludes && (contains(other, style) || contains(style, other))) return [style];
  const before = spanning(style, style.offset, other.offset);
  const inside = spanning(style, Math.max(style.offset, other.offset), Math.min(end(style), end(other)));
  const after = spanning(style, end(other), end(style));
  return (excludes ? [before, after] : [before, inside, after]).filter(({ length }) => length > 0);
}

function withoutOverlaps(entities) {
  const kept = [];
  for (const entity of sorted(entities)) {
    if (kept.length === 0 || !overlap(kept.at(-1), entity)) kept.push(entity);
  }
  return kept;
}

const storedBytes = ({ url, language }) => 12 + Buffer.byteLength(url ?? language ?? '');
const end = ({ offset, length }) => offset + length;
const spanning = (entity, from, to) => ({ ...entity, offset: from, length: to - from });
const overlap = (a, b) => a.offset < end(b) && b.offset < end(a);
const contains = (outer, inner) => outer.offset <= inner.offset && end(inner) <= end(outer);
const fitsQuotes = (span, quotes) => quotes.every((quote) => !overlap(quote, span) || contains(quote, span));
const ofType = (entities, types) => entities.filter(({ type }) => types.includes(type));
const sorted = (entities) => entities.toSorted((a, b) => a.offset - b.offset || b.length - a.length);
