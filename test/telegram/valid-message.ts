import { expect } from 'vitest';
import { detectedTypes } from '../support/telegram/tdlib.ts';
import { acceptText } from '../support/telegram/text-rules.ts';

const QUOTES = ['blockquote', 'expandable_blockquote'];
const STYLES = ['bold', 'italic', 'underline', 'strikethrough', 'spoiler'];
const end = (entity) => entity.offset + entity.length;

/** Each entity as `[type, covered text]`, followed by its address or language if it has one. */
export function spans({ text, entities }) {
  return entities.map((entity) =>
    [entity.type, text.slice(entity.offset, end(entity)), entity.url ?? entity.language].filter(Boolean),
  );
}

/** What Telegram would make tappable by itself, as `spans` gives it. */
export function linked({ text, entities }) {
  return spans(acceptText(text, entities)).filter(([type]) => detectedTypes.includes(type));
}

/** Asserts that Telegram would take the message as it is. Shares no code with the splitter. */
export function expectValid(message) {
  const { text, entities } = message;
  expect(text.length).toBeLessThanOrEqual(4096);
  expect(text).toMatch(/[^\s\u200b-\u200f]/);
  expect(text).not.toMatch(/(?!\n)[\p{Cc}\p{Cs}\u2028-\u202e]/u);
  expect(entities.filter((outer, index) => entities.slice(index + 1).some((inner) => clash(outer, inner)))).toEqual([]);

  const stored = acceptText(text, entities);
  const kept = stored.entities.filter(({ type }) => !detectedTypes.includes(type));
  expect({ text: stored.text, entities: kept }).toEqual(message);
}

function clash(outer, inner) {
  if (inner.offset >= end(outer)) return false;
  if (inner.offset < outer.offset || end(inner) > end(outer) || inner.type === outer.type) return true;
  if (QUOTES.includes(inner.type) || outer.type === 'code' || outer.type === 'pre') return true;
  return !QUOTES.includes(outer.type) && !STYLES.includes(inner.type);
}
