import { stripVTControlCharacters } from 'node:util';

/** For what another machine wrote, on its way to a terminal or a log. */
export function printable(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]/gu, '');
}
