import type { Dirent } from 'node:fs';
import { readdir, readFile, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { digestOf } from '../../store/records.js';
import { followLinks } from '../../system/files.js';
import { isImageName } from '../../system/image-names.js';
import { codeOf } from '../../system/log.js';
import { looksSecret } from '../../system/secret-patterns.js';
import type { Input, Output } from '../host.js';
import { maxImageBytes } from '../protocol/pictures.js';
import { Refusal } from '../session.js';
import { locate, uploadsIn } from './files.js';
import type { Handlers } from './handlers.js';

const maxEntries = 20_000;
/** More new images than this are a checkout or a build, and nothing that the agent made. */
const maxUnnamed = 20;
const notSearched = /^(\..*|node_modules|vendor|venv|dist|build|target|coverage)$/;
/** A file's time comes from a coarser clock than a turn's. */
const slackMs = 20;

type Image = Output<'findImages'>[number];
type Turn = Pick<Input<'findImages'>, 'from' | 'until'>;

export const imageHandlers = {
  async findImages({ directory, mentions, unnamed, ...turn }) {
    const others = unnamed ? await writtenDuring(turn, directory) : [];
    const images = new Map<string, Image | undefined>();
    for (const { spellings, onlyIfNew } of [
      ...mentions,
      ...others.map((name) => ({ spellings: [name], onlyIfNew: false })),
    ]) {
      const file = await firstThatExists(directory, spellings);
      if (!file || images.has(file.name) || (onlyIfNew && file.writtenAt < turn.from - slackMs)) continue;
      images.set(file.name, await ifReadable(() => examine(directory, file)));
    }
    return [...images.values()].filter((image) => image !== undefined);
  },
} satisfies Partial<Handlers>;

interface Found {
  name: string;
  path: string;
  size: number;
  writtenAt: number;
}

async function firstThatExists(directory: string, spellings: string[]): Promise<Found | undefined> {
  for (const spelling of spellings) {
    const found = await ifReadable(async () => {
      const { name, path } = locate(directory, spelling);
      const stats = await stat(path);
      const mayBeShown = stats.isFile() && isImageName(name) && ![name, spelling].some(looksSecret);
      return mayBeShown ? { name, path, size: stats.size, writtenAt: stats.mtimeMs } : undefined;
    });
    if (found) return found;
  }
  return undefined;
}

/** Nothing for what the user sent, under whatever name it lies now. */
async function examine(directory: string, { name, path, size }: Found): Promise<Image | undefined> {
  if (size === 0 || size > maxImageBytes) return undefined;
  const content = await readFile(path);
  for (const upload of uploadsIn(directory))
    if ((await stat(upload)).size === size && content.equals(await readFile(upload))) return undefined;
  return content.length === size ? { name, size, digest: digestOf(content) } : undefined;
}

/** Newest first. The nearest folders are searched first, so a huge project costs no more than a large one. */
async function writtenDuring({ from, until }: Turn, directory: string): Promise<string[]> {
  // In a home directory, a new image is as likely the user's own screenshot or download.
  const root = followLinks(directory);
  if (dirname(root) === root || `${followLinks(homedir())}/`.startsWith(`${root}/`)) return [];
  const written: { name: string; at: number }[] = [];
  const folders = ['.'];
  let seen = 0;
  for (const folder of folders) {
    const entries: Dirent[] = (await ifReadable(() => readdir(join(root, folder), { withFileTypes: true }))) ?? [];
    // A repository inside this one, such as a worktree, has a session of its own.
    if (folder !== '.' && entries.some(({ name }) => name === '.git')) continue;
    for (const entry of entries.slice(0, maxEntries - seen)) {
      const name = join(folder, entry.name);
      if (entry.isDirectory() && !notSearched.test(entry.name)) folders.push(name);
      if (!entry.isFile() || !isImageName(name)) continue;
      const at = (await ifReadable(() => stat(join(root, name))))?.mtimeMs ?? 0;
      if (at >= from - slackMs && at <= until + slackMs) written.push({ name: `./${name}`, at });
    }
    if (written.length > maxUnnamed) return [];
    seen += entries.length;
    if (seen >= maxEntries) break;
  }
  return written.sort((a, b) => b.at - a.at).map(({ name }) => name);
}

/** Most of what an agent's words suggest is no file of the project, and files go while they are looked at. */
async function ifReadable<Result>(read: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof Refusal || /^(ENOENT|ENOTDIR|EACCES|EPERM|ELOOP)$/.test(String(codeOf(error))))
      return undefined;
    throw error;
  }
}
