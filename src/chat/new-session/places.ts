import { existsSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { Refusal } from '../../sessions/session.js';
import { codeOf } from '../../system/log.js';
import type { Chat } from '../feature.js';

/** Phones curl quotes, in the way of the keyboard's language, and a path in code formatting comes with backticks. */
const quoted = /^(?:["“”„«](.+?)["“”»]|['‘’‚](.+?)['‘’]|`(.+?)`)(?=\s|$)/;
/** No folder's name has more, and a task may have thousands. */
const maxWordsInPath = 8;

/** What the user means by a path or a name, whatever a phone's keyboard did to its quotes and capitals. */
export function placeNamed(chat: Chat, typed: string): { pick: string } | { preset: string } | undefined {
  const text = unquoted(typed);
  const known = [...favouritesOf(chat), ...chat.starter.recentDirectories()];
  const preset = Object.keys(chat.catalogue.presets).find((name) => name === text.toLowerCase());
  const isDirectorysName = [...known.map((path) => basename(path)), ...readableEntries(homedir())].includes(text);
  const pick = findDirectory(text, known) ?? findLoosely(text);
  if (preset && (preset === text || !pick || !isDirectorysName)) return { preset };
  return pick ? { pick } : undefined;
}

/** Parts the words after `/new` into the place and the rest. A path takes as many words as name a directory. */
export function splitPlace(chat: Chat, argument: string): [place: string, rest: string] {
  const upTo = (end = 0): [string, string] => [argument.slice(0, end), argument.slice(end).trim()];
  const words = [...argument.matchAll(/(?:\\ |\S)+/g)].slice(0, maxWordsInPath);
  const ends = words.map((word) => word.index + word[0].length);
  if (quoted.test(argument) || !/^\S*\//.test(argument)) return upTo(quoted.exec(argument)?.[0].length ?? ends[0]);
  const [place, rest] = upTo(ends.find((end) => placeNamed(chat, argument.slice(0, end))) ?? ends[0]);
  const path = absolute(unquoted(place));
  // With both `my` and `my project` there, the next word may be the task's or the folder's, perhaps mistyped.
  const longer = `${basename(path)} ${rest.slice(0, 3)}`.toLowerCase();
  const twin = readableEntries(dirname(path)).find(
    (name) => rest !== '' && name.toLowerCase().startsWith(longer) && isDirectory(join(dirname(path), name)),
  );
  if (twin && placeNamed(chat, argument)) return [argument, ''];
  if (twin) throw new Refusal(`That could mean the folder “${twin}”. Send it again with the path in quotes.`);
  return [place, rest];
}

/** A path and nothing else, unlike `/review` or a sentence that begins with a file. */
export function isPath(typed: string): boolean {
  const text = unquoted(typed);
  if (!/^(~$|~\/|\/[^\s/]*\/)/.test(text) || text.includes('\n')) return false;
  return !/\s/.test(text) || text !== typed || findLoosely(text) !== undefined;
}

/** In answer to "Where?", a lone word or a line that begins like a path is a try at naming a place. */
export function mayBePlace(typed: string): boolean {
  return /^(\S+|(~|\S*\/).*)$/.test(unquoted(typed)) || quoted.exec(typed)?.[0] === typed;
}

export function favouritesOf({ catalogue }: Chat): string[] {
  return catalogue.favourites.flatMap((path) => findDirectory(path, []) ?? []);
}

/** A path, or the name of a known directory or of one in the home directory. */
export function findDirectory(text: string, known: string[]): string | undefined {
  const named = known.find((path) => basename(path).toLowerCase() === text.toLowerCase());
  const path = named ?? absolute(text);
  return text !== '' && isDirectory(path) ? path : undefined;
}

export function isDirectory(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

export function readableEntries(directory: string): string[] {
  try {
    return readdirSync(directory);
  } catch (error) {
    // A folder that is closed to us shows as empty, and Up still leads out of it.
    if (/^(EACCES|EPERM|ENOENT|ENOTDIR)$/.test(String(codeOf(error)))) return [];
    throw error;
  }
}

/** Takes a name in another case, or with a curled apostrophe, where only one folder fits. */
function findLoosely(text: string): string | undefined {
  const plain = (name: string): string => name.normalize().toLowerCase().replace(/[‘’]/g, "'");
  let path = '/';
  for (const name of absolute(text).split('/')) {
    const fitting = existsSync(join(path, name))
      ? [name]
      : readableEntries(path).filter((entry) => plain(entry) === plain(name));
    if (fitting.length !== 1) return undefined;
    path = join(path, ...fitting);
  }
  return text !== '' && isDirectory(path) ? path : undefined;
}

function absolute(text: string): string {
  return resolve(homedir(), text.replace(/^~(?=\/|$)/, '.'));
}

function unquoted(text: string): string {
  const [whole, ...inner] = quoted.exec(text) ?? [];
  return whole === text ? inner.join('') : text.replaceAll('\\ ', ' ');
}
