import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Refusal } from '../sessions/session.js';
import { readIfPresent } from '../system/files.js';
import { plainRemote } from '../system/git-remote.js';
import { git } from './git.js';
import { headInTables } from './reftable.js';

/** All of its paths are free of symbolic links, as git and tmux report them. */
export interface Checkout {
  root: string;
  gitDirectory: string;
  /** The git directory that all of a repository's worktrees share. It is `gitDirectory` in the main checkout only. */
  common: string;
  /** The main checkout, or `common` where there is none or git keeps no note of it. */
  repository: string;
  /** The short commit when there is no branch. */
  branch: string | undefined;
}

/** The checkout that holds this directory. Read from the files, since a dashboard asks for many at once. */
export function checkoutOf(directory: string): Checkout | undefined {
  for (let path = realPath(directory); ; path = dirname(path)) {
    const checkout = checkoutAt(path);
    if (checkout || dirname(path) === path) return checkout;
  }
}

/** The checkout whose root is this very directory. */
export function checkoutAt(root: string): Checkout | undefined {
  const gitDirectory = gitDirectoryAt(root);
  const branch = gitDirectory && branchOf(gitDirectory);
  if (!gitDirectory || !branch) return undefined;
  const common = realPath(resolve(gitDirectory, readIfPresent(join(gitDirectory, 'commondir'))?.trim() ?? '.'));
  const repository = common === gitDirectory ? root : (mainCheckoutOf(common) ?? common);
  return { root, gitDirectory, common, repository, branch };
}

/** Each as `host/path`. Read from the file, so that following a session starts no program. */
export function remotesOf({ common }: Checkout): string[] {
  const sections = (readIfPresent(join(common, 'config')) ?? '')
    .split(/^\s*\[/m)
    .filter((text) => /^remote\s/i.test(text));
  const urls = sections.flatMap((text) => [...text.matchAll(/^\s*url\s*=\s*"?([^"\r\n]+?)"?\s*$/gim)]);
  return [...new Set(urls.map(([, url = '']) => plainRemote(url)))];
}

export function branchOf(gitDirectory: string): string | undefined {
  const stored = readIfPresent(join(gitDirectory, 'HEAD'))?.trim();
  const head = stored === 'ref: refs/heads/.invalid' ? headInTables(gitDirectory) : stored;
  return head?.startsWith('ref: ') ? head.replace(/^ref: (refs\/heads\/)?/, '') : head?.slice(0, 7);
}

export function realPath(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : path;
}

export function isInside(path: string, folder: string): boolean {
  return path.startsWith(`${folder}/`);
}

function gitDirectoryAt(root: string): string | undefined {
  const marker = join(root, '.git');
  if (!existsSync(marker)) return undefined;
  if (!statSync(marker).isFile()) return realPath(marker);
  // In a worktree or a submodule, .git is a file that points to the real one.
  const pointer = readIfPresent(marker)?.replace(/^gitdir: /, '');
  return pointer && realPath(resolve(root, pointer.trim()));
}

/** A submodule's settings name its checkout. Any other lies around its git directory, if it can be found at all. */
function mainCheckoutOf(common: string): string | undefined {
  const settings = ['config.worktree', 'config'].map((name) => readIfPresent(join(common, name))).join('\n');
  const named = /^\s*worktree\s*=\s*"?(.+?)"?\s*$/m.exec(settings)?.[1];
  return [realPath(resolve(common, named ?? '..')), dirname(common)].find((root) => gitDirectoryAt(root) === common);
}

/** The paths with uncommitted changes, new files included. */
export async function changedPaths(root: string): Promise<string[]> {
  return (await statusOf(root)).map(({ path }) => path);
}

/** `state` is git's two letters, for the index and for the file. */
export async function statusOf(root: string): Promise<{ state: string; path: string }[]> {
  const status = await git(root, [
    'status',
    '--porcelain',
    '-z',
    '--no-renames',
    '--untracked-files=all',
    '--ignore-submodules=none',
  ]);
  return status
    .split('\0')
    .filter(Boolean)
    .map((entry) => ({ state: entry.slice(0, 2), path: entry.slice(3) }));
}

/** Throws a Refusal when committing now would record half an operation, or conflict markers. */
export async function requireSettled({ root, gitDirectory }: Checkout): Promise<void> {
  const markers = ['rebase-merge', 'rebase-apply', 'MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD'];
  const isUnderWay =
    markers.some((name) => existsSync(join(gitDirectory, name))) ||
    (await git(root, ['ls-files', '--unmerged'])) !== '';
  if (isUnderWay)
    throw new Refusal(
      'A rebase, a merge or a conflict is unfinished in this worktree. Have the agent finish it first.',
    );
  if (!(await git(root, ['symbolic-ref', '--quiet', 'HEAD'], { allow: [1] })))
    throw new Refusal('This worktree is on no branch. Have the agent check one out first.');
}
