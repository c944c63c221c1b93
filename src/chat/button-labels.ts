import { clip } from '../telegram/rich-text.js';

/** About what a phone shows of a button that has a row to itself. */
export const buttonWidth = 34;

/** Cuts a path from its middle and other text after a clause or a word. An ellipsis always marks the cut. */
export function shorten(label: string, width: number): string {
  const text = tidy(label);
  if (text.length <= width) return text;
  return shortenPath(text, width) ?? shortenWords(text.replace(/^(\p{L}+,) and /u, '$1 '), width);
}

/** Labels for buttons that stand together. Where two would be cut alike, each shows the part that differs. */
export function distinctLabels(labels: string[], width = buttonWidth): string[] {
  const whole = labels.map(tidy);
  const cut = whole.map((label) => shorten(label, width));
  const apart = whole.map((label, index) => {
    const twins = whole.filter((other, at) => other !== label && cut[at] === cut[index]);
    if (twins.length === 0) return cut[index] ?? '';
    const shared = label.slice(0, Math.max(...twins.map((twin) => sharedLength(label, twin))));
    const from = shared.search(/[\p{L}\p{N}]{0,10}$/u);
    const head = shortenWords(label.slice(0, from), Math.floor(width / 3)).replace(/…$/, '');
    const start = head.length < from ? `${head}…` : head;
    return start + shortenWords(label.slice(from), width - start.length);
  });
  return hasTwins(apart) ? numbered(apart, width) : apart;
}

/** For a card that spells out each label that is cut. The numbers then lead from a button to its full text. */
export function choiceLabels(labels: string[], width = buttonWidth): { labels: string[]; areNumbered: boolean } {
  const whole = labels.map(tidy);
  const areNumbered = hasTwins(whole) || whole.some((label) => label.length > width);
  return { labels: areNumbered ? numbered(whole, width) : whole, areNumbered };
}

/** Whether the button shows less than the label. */
export function isCut(label: string, shown: string | undefined): boolean {
  return !shown?.endsWith(tidy(label));
}

function numbered(labels: string[], width: number): string[] {
  return labels.map((label, index) => `${index + 1}. ${shorten(label, width - `${index + 1}. `.length)}`);
}

/** The end of a path says most. A mark such as a star may stand before it. */
function shortenPath(text: string, width: number): string | undefined {
  const [, root, rest = ''] = /^((?:[^\p{L}\p{N}\s/~]{1,2} )?~?\/)(.+\/.+)$/u.exec(text) ?? [];
  if (!root) return undefined;
  const room = width - root.length - 2;
  const folders = rest.split('/').slice(1);
  while (folders.length > 1 && folders.join('/').length > room) folders.shift();
  return `${root}…/${shortenWords(folders.join('/'), room)}`;
}

function shortenWords(text: string, width: number): string {
  if (text.length <= width) return text;
  const extension = /^\S+?(\.[a-z]\w{0,4})$/i.exec(text)?.[1] ?? '';
  const head = text.slice(0, width - extension.length);
  const ends = [/[,;:] | [·(–—-]/g, / /g, /[/_.-]/g].map((gap) => [...head.matchAll(gap)].at(-1)?.index ?? 0);
  // A cut that leaves less than half says too little.
  const end = ends.find((at) => at >= head.length / 2);
  return (end ? `${head.slice(0, end)}…` : clip(text, head.length)) + extension;
}

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return /[\ud800-\udbff]/.test(a[length - 1] ?? '') ? length - 1 : length;
}

function hasTwins(labels: string[]): boolean {
  return new Set(labels).size < labels.length;
}

function tidy(label: string): string {
  return label.replace(/\s+/g, ' ').trim();
}
