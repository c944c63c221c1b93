import type { MessageEntity } from 'grammy/types';
import type { RichText } from '../rich-text.js';
import { adviceIn, type Range } from './advice.js';
import { linkableIn } from './detection.js';
import { endOf, isAtom, isQuote, legalEntities } from './entities.js';
import { fullUrlsIn } from './full-urls.js';

/** When there are too many entities, names this near to each other share one. The least that helps is taken. */
const GAPS = [0, 2, 8, 32, 128, 4096];

interface Options {
  /** Leaves Panegram's commands tappable where they stand in unformatted text. */
  keepsAdvice: boolean;
  fits(entities: MessageEntity[]): boolean;
}

/**
 * Turns into code whatever Telegram would link by itself, except full web addresses. It detects nothing in code, and
 * the characters stay as they are. Takes one message, with legal entities. The result may be one that does not fit.
 */
export function unlinked({ text, entities }: RichText, { keepsAdvice, fits }: Options): RichText {
  const styled = maskOf(text, entities);
  const advice = keepsAdvice ? adviceIn(text).filter(({ offset }) => !styled[offset]) : [];
  const settled = maskOf(text, [...entities.filter(isAtom), ...fullUrlsIn(text), ...advice]);
  const struck = maskOf(
    text,
    entities.filter(({ type }) => type === 'strikethrough'),
  );
  // Code cannot be struck out, so there it takes as little of a name as it can.
  const names = linkableIn(blanked(text, settled), (offset) => !struck[offset]);
  if (names.length === 0) return { text, entities };

  const edges = new Set(entities.filter(isQuote).flatMap((quote) => [quote.offset, endOf(quote)]));
  const pieces = names.flatMap((name) => cutAt(edges, name));
  const isFree = (from: number, to: number): boolean =>
    !settled.subarray(from, to).includes(1) && ![...edges].some((edge) => from <= edge && edge <= to);
  const withGap = (gap: number): MessageEntity[] => {
    const joined = joinNeighbours(pieces, (from, to) => to - from <= gap && isFree(from, to));
    return legalEntities({ text, entities: [...entities, ...joined] });
  };
  for (const gap of GAPS) {
    const result = withGap(gap);
    if (fits(result)) return { text, entities: result };
  }
  return { text, entities: withGap(0) };
}

function maskOf(text: string, ranges: Range[]): Uint8Array {
  const mask = new Uint8Array(text.length);
  for (const { offset, length } of ranges) mask.fill(1, offset, offset + length);
  return mask;
}

/** Nothing that Telegram detects reaches over a line break. */
function blanked(text: string, mask: Uint8Array): string {
  return mask.includes(1) ? text.replace(/[^\n]/g, (unit, offset: number) => (mask[offset] ? '\n' : unit)) : text;
}

/** Code that crosses the edge of a quote would be dropped. */
function cutAt(edges: Set<number>, { offset, length }: Range): Range[] {
  const starts = [offset, ...[...edges].filter((edge) => offset < edge && edge < offset + length)];
  return starts.map((start, index) => ({ offset: start, length: (starts[index + 1] ?? offset + length) - start }));
}

function joinNeighbours(ranges: Range[], mayJoin: (from: number, to: number) => boolean): MessageEntity[] {
  const joined: MessageEntity[] = [];
  for (const { offset, length } of ranges) {
    const last = joined.at(-1);
    if (last && mayJoin(endOf(last), offset)) last.length = offset + length - last.offset;
    else joined.push({ type: 'code', offset, length });
  }
  return joined;
}
