import type { Range } from './advice.js';

/** No address reaches over a space, a quotation mark or most typographic punctuation. */
const STRETCH = /[^\n\p{Z}<>"«»\u2000-\u200b\u200e\u200f\u2016-\u206f]+/gu;
const START = /^([^/?#@$]*?)(https?:\/\/([\w.-]*[\w-])(?::(\d+))?)/i;
const LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i;
const OCTET = /^(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;
/** Telegram does not link this lookalike of its own name. */
const SHUNNED = 'teiegram.org';

/**
 * The http(s) addresses that Telegram is sure to link whole. This errs on the strict side, because in an address that it
 * does not take, it looks for commands and mentions.
 */
export function fullUrlsIn(text: string): Range[] {
  if (!text.includes('://')) return [];
  return [...text.matchAll(STRETCH)].flatMap(({ index, 0: stretch }) => {
    const [, before = '', origin, host = '', port = '80'] = START.exec(stretch) ?? [];
    if (!origin || !standsApart(before) || !isHost(host) || !(Number(port) > 0 && Number(port) < 65_536)) return [];
    const path = pathAtStartOf(stretch.slice(before.length + origin.length));
    return { offset: index + before.length, length: origin.length + path.length };
  });
}

/** What stands before the scheme could be read as a part of it, or as a domain that runs into it. */
function standsApart(before: string): boolean {
  return before.includes('.') ? /[([]$/.test(before) : !/[\w+-]$/.test(before);
}

function isHost(host: string): boolean {
  const labels = host.split('.');
  if (labels.length === 4 && labels.every((label) => OCTET.test(label))) return true;
  return /\.[a-z]{2,63}$/i.test(host) && labels.every((label) => LABEL.test(label)) && host.toLowerCase() !== SHUNNED;
}

/** A path ends at a bracket that it did not open. */
function pathAtStartOf(rest: string): string {
  if (!/^[/?#]/.test(rest)) return '';
  const depths = [0, 0, 0];
  for (const { index, 0: bracket } of rest.matchAll(/[()[\]{}]/g)) {
    const place = '([{)]}'.indexOf(bracket);
    const depth = (depths[place % 3] ?? 0) + (place < 3 ? 1 : -1);
    if (depth < 0) return rest.slice(0, index);
    depths[place % 3] = depth;
  }
  return rest;
}
