import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, join, relative, resolve } from 'node:path';
import { ifPresent } from '../../system/files.js';
import { Refusal } from '../session.js';
import type { Handlers } from './handlers.js';

const uploads = '.panegram-uploads';
const keepMs = 7 * 24 * 3_600_000;

/** The commands for a project's files. */
export const fileHandlers = {
  locate({ directory, spellings }) {
    const requested = spellings.find((each) => existsSync(resolve(directory, each))) ?? spellings[0];
    const { path, name } = locate(directory, requested || '.');
    const stats = statSync(path);
    if (!stats.isDirectory() && !stats.isFile()) throw new Refusal('That is not an ordinary file.');
    const entries = stats.isFile()
      ? undefined
      : readdirSync(path, { withFileTypes: true }).map((each) => ({
          name: each.name,
          isDirectory: each.isDirectory(),
        }));
    return { name, baseName: basename(path), size: stats.size, entries };
  },

  async readPiece({ directory, name, offset, length }) {
    const file = await open(locate(directory, `./${name}`).path);
    try {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, offset);
      return buffer.toString('base64', 0, bytesRead);
    } finally {
      await file.close();
    }
  },

  savePiece({ directory, name, offset, base64 }) {
    const folder = uploadsFolder(directory);
    const path = offset === 0 ? createInProject(directory, name, '') : join(folder, basename(name));
    const file = openSync(path, constants.O_WRONLY | constants.O_NOFOLLOW);
    try {
      writeSync(file, base64, offset, 'base64');
    } finally {
      closeSync(file);
    }
    // An agent ends a mention at the first space, and some at a bracket or a comma.
    return /[^\p{L}\p{M}\p{N}_./-]/u.test(folder) ? join(uploads, basename(name)) : path;
  },
} satisfies Partial<Handlers>;

/** Where an agent may read without asking, in a folder that tells git to ignore it. Returns the file's path. */
export function createInProject(project: string, name: string, content: string | Buffer): string {
  const folder = uploadsFolder(project);
  const path = join(folder, basename(name));
  removeOld(folder);
  createAfresh(join(folder, '.gitignore'), '*\n');
  createAfresh(path, content);
  return path;
}

function uploadsFolder(project: string): string {
  const folder = join(realpathSync(project), uploads);
  mkdirSync(folder, { recursive: true });
  if (realpathSync(folder) !== folder)
    throw new Refusal(`${uploads} in the project is a link, so nothing is saved there.`);
  return folder;
}

/** The real path and its name in the project. What lies outside is refused alike, whether or not it exists. */
export function locate(project: string, requested: string): { path: string; name: string } {
  const root = realpathSync(project);
  const nameOf = (path: string): string => {
    const name = relative(root, path) || '.';
    if (name === '..' || name.startsWith('../')) throw new Refusal('That is outside the project, so it is not sent.');
    return name;
  };
  const given = resolve(root, requested.replace(/^~(?=\/|$)/, homedir()));
  nameOf(given);
  if (!existsSync(given))
    throw new Refusal(`The project has no ${requested.slice(0, 200)}. Send /file alone to browse.`);
  const path = realpathSync(given);
  return { path, name: nameOf(path) };
}

/** The paths of what users have sent to a project. */
export function uploadsIn(project: string): string[] {
  const folder = join(project, uploads);
  return (ifPresent(() => readdirSync(folder)) ?? [])
    .filter((name) => /^\d+-/.test(name))
    .map((name) => join(folder, name));
}

function removeOld(folder: string): void {
  for (const old of readdirSync(folder).filter((each) => /^(\d+|preview)-/.test(each))) {
    if (Date.now() - (statSync(join(folder, old), { throwIfNoEntry: false })?.mtimeMs ?? 0) > keepMs)
      rmSync(join(folder, old), { force: true });
  }
}

/** Removed first, so that a link in its place is not followed. */
function createAfresh(path: string, content: string | Buffer): void {
  rmSync(path, { force: true });
  writeFileSync(path, content, { flag: 'wx' });
}
