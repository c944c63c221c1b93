import { isDeepStrictEqual } from 'node:util';
import type { MessageEntity } from 'grammy/types';
import { concat, type RichText } from './rich-text.js';
import { findCut } from './text/boundary.js';
import { cleanCharacters, isBlank } from './text/characters.js';
import { endOf, isAtom, legalEntities } from './text/entities.js';
import { unlinked } from './text/unlinked.js';

interface Room {
  units: number;
  entities: number;
  entityBytes: number;
}

// Telegram does not publish its limit on entity data. Reports put it near 9.5 KB.
const MESSAGE: Room = { units: 4096, entities: 100, entityBytes: 8000 };
const BYTES_PER_ENTITY = 24;
const MAX_INDENTATION = 1024;
// Telegram trims a message. This zero-width space stands before the code block, not in it, so the code copies exactly.
const TRIM_GUARD = '\u200b';

/**
 * Cuts any rich text into messages that Telegram takes as they are, and in which it links only full web addresses and
 * Panegram's advice. Text with nothing visible gives none.
 */
export function splitMessage(text: RichText): RichText[] {
  return [...messages(normalize(text), MESSAGE)];
}

/** As much of the beginning as fits below a picture. */
export function captionOf(text: RichText): RichText {
  const [first = concat()] = messages(normalize(text), { ...MESSAGE, units: 1024 });
  return first;
}

/** As much of the beginning as fits in one message together with `ending`, which may claim up to half of it. */
export function beginningOf(text: RichText, ending: RichText): RichText {
  const { text: endingText, entities } = unlinked(normalize(ending), { keepsAdvice: true, fits: () => true });
  const left = (total: number, used: number): number => Math.max(total - used, total / 2);
  const [first] = messages(normalize(text), {
    units: left(MESSAGE.units, endingText.length),
    entities: left(MESSAGE.entities, entities.length),
    entityBytes: left(
      MESSAGE.entityBytes,
      entities.reduce((sum, entity) => sum + bytesOf(entity), 0),
    ),
  });
  return concat(first);
}

/**
 * What to try after Telegram has refused a message: first no formatting but what keeps it from being linked, then none
 * at all, since it must arrive.
 */
export function plainer({ text, entities }: RichText): RichText {
  const plain = unlinked(concat(text), { keepsAdvice: false, fits: (all) => fitsIn(MESSAGE, all) });
  const whole: MessageEntity[] = [{ type: 'code', offset: 0, length: text.length }];
  const needed = fitsIn(MESSAGE, plain.entities) ? plain.entities : whole;
  return { text, entities: isDeepStrictEqual(needed, entities) ? [] : needed };
}

function normalize(source: RichText): RichText {
  const clean = cleanCharacters(source);
  return { text: clean.text.trimEnd(), entities: legalEntities(clean) };
}

function* messages({ text, entities }: RichText, room: Room): Generator<RichText> {
  // Legal entities nest only a few deep, so each message looks at a bounded number of them.
  let open: MessageEntity[] = [];
  let next = 0;
  let cut = 0;
  while (cut < text.length) {
    const content = text.length - text.slice(cut).trimStart().length;
    for (let entity = entities[next]; entity && entity.offset <= content; entity = entities[++next]) open.push(entity);
    open = open.filter((entity) => endOf(entity) > content);

    const block = open.find(({ type }) => type === 'pre');
    const start = block ? startOfIndentation(text, content, Math.max(cut, block.offset)) : content;
    const guard = start < content && TRIM_GUARD;
    const nearby = [...open, ...entities.slice(next, next + room.entities + 1)];
    const limit = Math.min(start + room.units - (guard ? guard.length : 0), firstUnaffordable(nearby, room));
    const whole = nearby.filter((entity) => isAtom(entity) && entity.length <= room.units);
    cut = limit >= text.length ? text.length : findCut(text, start, limit, whole);

    const part = excerpt(text.slice(start, cut).trimEnd(), start, nearby);
    if (isBlank(part.text)) continue;
    // Only now, because a cut can make a link: of `a/new`, it can leave `/new`.
    const keepsAdvice = !cutsWord(text, start) && !cutsWord(text, cut);
    const safe = unlinked(part, { keepsAdvice, fits: (all) => fitsIn(room, all) });
    if (fitsIn(room, safe.entities)) yield concat(guard, safe);
    else yield* messages(safe, room);
  }
}

function cutsWord(text: string, offset: number): boolean {
  return offset > 0 && /^[^ \n]{2}/.test(text.slice(offset - 1, offset + 1));
}

function fitsIn(room: Room, entities: MessageEntity[]): boolean {
  return firstUnaffordable(entities, room) === Number.POSITIVE_INFINITY;
}

function startOfIndentation(text: string, content: number, earliest: number): number {
  const before = text.slice(Math.max(earliest, content - MAX_INDENTATION), content);
  return content - (before.length - before.lastIndexOf('\n') - 1);
}

/** The offset of the first entity that no longer fits. */
function firstUnaffordable(entities: MessageEntity[], room: Room): number {
  let bytes = 0;
  for (const [index, entity] of entities.entries()) {
    bytes += bytesOf(entity);
    if (index >= room.entities || bytes > room.entityBytes) return entity.offset;
  }
  return Number.POSITIVE_INFINITY;
}

function bytesOf(entity: MessageEntity): number {
  if (entity.type === 'text_link') return BYTES_PER_ENTITY + entity.url.length;
  return BYTES_PER_ENTITY + (entity.type === 'pre' ? (entity.language?.length ?? 0) : 0);
}

function excerpt(text: string, start: number, entities: MessageEntity[]): RichText {
  const clipped = entities.flatMap((entity) => {
    const offset = Math.max(entity.offset - start, 0);
    const covered = text.slice(offset, endOf(entity) - start);
    return covered.trim() === '' ? [] : [{ ...entity, offset, length: covered.length }];
  });
  return { text, entities: clipped };
}
