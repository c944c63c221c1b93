import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { suggestion } from '../config/spelling.js';
import type { Host } from '../hosts/host.js';
import { Refusal } from '../hosts/session.js';
import { ifPresent } from '../system/files.js';
import { readTextFile } from '../system/text-file.js';

const builtIn = fileURLToPath(new URL('../../library', import.meta.url));
const extensions = { workflows: ['yaml', 'yml'], roles: ['md'] };
const maxLength = 32_000;

export type Shelf = keyof typeof extensions;

/** Where files are looked for: in the repository around `directory` on `host`, and in the hub's own directory. */
export interface Sources {
  host: Host;
  directory: string | undefined;
  stateDirectory: string;
}

export interface Entry {
  /** For messages. */
  path: string;
  text: string;
  /** Set for a repository's file that the user has yet to allow. */
  unseen?: { id: string; name: string; text: string } | undefined;
}

/** A repository's file beats the user's, which beats the built-in. Throws a Refusal when there is none. */
export async function findEntry(shelf: Shelf, name: string, sources: Sources): Promise<Entry> {
  // A phone begins a word with a capital.
  const find = (title: string): Promise<Entry | undefined> => firstEntry(shelf, title, sources);
  const entry = /^[\w-]{1,40}$/.test(name) ? ((await find(name)) ?? (await find(name.toLowerCase()))) : undefined;
  if (!entry)
    throw new Refusal(
      `There is no ${shelf.slice(0, -1)} called ${name.slice(0, 40)}. ${suggestion(name, await listEntries(shelf, sources))}`,
    );
  if (entry.text.length > maxLength) throw new Refusal(`${entry.path} is over the limit of ${maxLength} characters.`);
  return entry;
}

export async function listEntries(shelf: Shelf, { host, directory, stateDirectory }: Sources): Promise<string[]> {
  const files = [
    ...(directory ? await host.call('repositoryFolder', { directory, name: shelf }) : []),
    ...[stateDirectory, builtIn].flatMap((root) => ifPresent(() => readdirSync(join(root, shelf))) ?? []),
  ];
  const pattern = new RegExp(`^([\\w-]{1,40})\\.(${extensions[shelf].join('|')})$`);
  return [...new Set(files.flatMap((file) => pattern.exec(file)?.[1] ?? []))];
}

async function firstEntry(shelf: Shelf, title: string, sources: Sources): Promise<Entry | undefined> {
  const { host, directory, stateDirectory } = sources;
  const names = extensions[shelf].map((extension) => `${shelf}/${title}.${extension}`);
  for (const name of directory ? names : []) {
    const file = await host.call('repositoryFile', { directory: directory ?? '', name });
    if (file) {
      const { id, text, isAllowed } = file;
      return { path: `.panegram/${name}`, text, unseen: isAllowed ? undefined : { id, name, text } };
    }
  }
  for (const path of [stateDirectory, builtIn].flatMap((root) => names.map((name) => join(root, name)))) {
    const text = readTextFile(path);
    if (text !== undefined) return { path, text };
  }
  return undefined;
}
