import { existsSync, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { codeOf } from '../../system/log.js';
import { Refusal } from '../session.js';
import { quoted, unquoted } from '../typed-path.js';

/** No folder's name has more, and a task may have thousands. */
const maxWordsInPath = 8;

/** What a single word may stand for. */
export interface Names {
  directories: string[];
  presets: string[];
}

/** What the user means by a path or a name, whatever a phone's keyboard did to its quotes and capitals. */
export function placeNamed(names: Names, typed: string): { pick: string } | { preset: string } | undefined {
  const text = unquoted(typed);
  const known = names.directories;
  const preset = names.presets.find((name) => name === text.toLowerCase());
  const isDirectorysName = [...known.map((path) => basename(path)), ...readableEntries(homedir())].includes(text);
  const pick = findDirectory(text, known) ?? findLoosely(text);
  if (preset && (preset === text || !pick || !isDirectorysName)) return { preset };
  return pick ? { pick } : undefined;
}

/** Parts the words after `/new` into the place and the rest. A path takes as many words as name a directory. */
export function splitPlace(names: Names, argument: string): [place: string, rest: string] {
  const upTo = (end = 0): [string, string] => [argument.slice(0, end), argument.slice(end).trim()];
  const words = [...argument.matchAll(/(?:\\ |\S)+/g)].slice(0, maxWordsInPath);
  const ends = words.map((word) => word.index + word[0].length);
  if (quoted.test(argument) || !/^\S*\//.test(argument)) return upTo(quoted.exec(argument)?.[0].length ?? ends[0]);
  const [place, rest] = upTo(ends.find((end) => placeNamed(names, argument.slice(0, end))) ?? ends[0]);
  const path = absolute(unquoted(place));
  // With both `my` and `my project` there, the next word may be the task's or the folder's, perhaps mistyped.
  const longer = `${basename(path)} ${rest.slice(0, 3)}`.toLowerCase();
  const twin = readableEntries(dirname(path)).find(
    (name) => rest !== '' && name.toLowerCase().startsWith(longer) && isDirectory(join(dirname(path), name)),
  );
  if (twin && placeNamed(names, argument)) return [argument, ''];
  if (twin) throw new Refusal(`That could mean the folder “${twin}”. Send it again with the path in quotes.`);
  return [place, rest];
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
