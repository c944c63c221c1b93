import type { Range } from './advice.js';

// Letters and digits that every version of Unicode knows. Telegram starts no command or tag straight after one.
const WORD = String.raw`\w\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f\u0400-\u0481\u4e00-\u9fa5`;

/**
 * Whatever Telegram detects holds one of these signs. They err on the wide side: any ending counts as a domain, since
 * Telegram's list of them changes, and `index.ts` should look like `main.py`.
 */
const SIGNS = new RegExp(
  [
    String.raw`(?<![${WORD}/<>])/\w{1,64}(?![\w/<>])`, // A command.
    String.raw`(?<![${WORD}])@\w{3}`, // A mention.
    String.raw`(?<![${WORD}])#[\p{Nd}_\u00b7\u200c\u0d80-\u0dff]{0,256}\p{L}`, // A hashtag.
    String.raw`(?<![${WORD}])\$(?:1INCH|[A-Z]{1,8})(?!\w)`, // A cashtag.
    String.raw`(?<=[a-zA-Z])://(?=[^ \n])`, // An address with a scheme.
    // The ending of a domain, also in an e-mail address.
    String.raw`(?<=[\w~]|[^\0-\u00bf])\.(?:\p{sc=Latin}{2,63}(?![${WORD}])|xn--|(?![a-zA-Z])\p{L}[\p{L}\p{M}])`,
    String.raw`\d\.\d{1,3}\.\d{1,3}\.\d`, // An IP address.
    String.raw`\d(?:[ -]{0,18}\d){12,64}`, // A card number.
    String.raw`\+\d(?:[ ()-]{0,2}\d){8,14}`, // A phone number, which only the server detects.
  ].join('|'),
  'gu',
);
/** What a name or a path is made of. Scripts that put no space between words are left out. */
const NAME = /[\w./\\~@:+#$%=?&\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}-]/u;
const PUNCTUATION = '.:?';

/** What Telegram might make tappable, in order. `isWidened` says where a sign is to stand for its whole name. */
export function linkableIn(text: string, isWidened: (offset: number) => boolean): Range[] {
  const found: Range[] = [];
  let reached = 0;
  for (const { index, 0: sign } of text.matchAll(SIGNS)) {
    const signEnd = index + sign.length;
    if (signEnd <= reached) continue;
    let [start, end] = [Math.max(index, reached), signEnd];
    if (isWidened(index)) {
      while (start > reached && NAME.test(text.charAt(start - 1))) start--;
      while (NAME.test(text.charAt(end))) end++;
      while (end > signEnd && PUNCTUATION.includes(text.charAt(end - 1))) end--;
    }
    found.push({ offset: start, length: end - start });
    reached = end;
  }
  return found;
}
