import { stripEscapes } from './escapes.js';

/** For what another machine wrote, on its way to a terminal or a log. */
export function printable(text: string): string {
  return stripEscapes(text).replace(/[^\P{Cc}\n\t]/gu, '');
}
