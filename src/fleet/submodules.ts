import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Refusal } from '../sessions/session.js';
import { checkoutAt } from './checkout.js';
import { type GitOptions, git, slow } from './git.js';

/** A repository, which need not be checked out. */
export interface Place {
  root?: string | undefined;
  gitDirectory: string;
}

/** The commit of a submodule that a commit around it points to. */
export interface Pin {
  path: string;
  /** Absent for a repository that was added without an entry in `.gitmodules`. */
  name: string | undefined;
  commit: string;
  /** The git directory that has the commit. */
  source: string;
  /** It is listed only for the sake of its `inner` pins. */
  isPublished: boolean;
  inner: Pin[];
}

/** Marks, in a worktree's submodule, the commits that have a copy outside it. */
export const keptRefs = 'refs/panegram/kept';

/**
 * What `commit` needs of its submodules and no remote has, leaving out what `since` needed already. Each worktree has
 * its own clones of the submodules, so such commits end with it.
 */
export async function unpublishedPins(place: Place, commit: string, since?: string): Promise<Pin[]> {
  const links = await linksIn(place.gitDirectory, commit);
  if (links.size === 0) return [];
  const former = since ? await linksIn(place.gitDirectory, since) : undefined;
  const names = await namesIn(place.gitDirectory, commit);
  const pins: Pin[] = [];
  for (const [path, pinned] of links) {
    const name = names.get(path);
    const submodule = submoduleOf(place, { path, name });
    if (former?.get(path) === pinned || !submodule || !(await has(submodule.gitDirectory, pinned))) continue;
    const source = submodule.gitDirectory;
    const before = former?.get(path);
    const inner = await unpublishedPins(submodule, pinned, before && (await has(source, before)) ? before : undefined);
    const isPublished = (await gitIn(source, ['rev-list', '-1', pinned, '--not', '--remotes'])) === '';
    if (!isPublished || inner.length > 0) pins.push({ path, name, commit: pinned, source, isPublished, inner });
  }
  return pins;
}

export function pathsOf(pins: Pin[]): string[] {
  return pins.flatMap(({ path, isPublished, inner }) => [
    ...(isPublished ? [] : [path]),
    ...pathsOf(inner).map((each) => `${path}/${each}`),
  ]);
}

export function flattened(pins: Pin[]): Pin[] {
  return pins.flatMap((pin) => [pin, ...flattened(pin.inner)]);
}

/** Puts the commits where they outlast their worktree. */
export async function keepPins(pins: Pin[], homes: Place[]): Promise<void> {
  for (const home of homes) await copyPins(pins, home);
  for (const { source, commit } of flattened(pins))
    await gitIn(source, ['update-ref', `${keptRefs}/${commit}`, commit]);
}

/** Puts the commits where `git submodule update` in that checkout finds them, on branches. No file there changes. */
export async function copyPins(pins: Pin[], place: Place): Promise<void> {
  for (const pin of pins) {
    const { path, commit, source, inner } = pin;
    const submodule = submoduleOf(place, pin);
    if (!submodule)
      throw new Refusal(
        `${path} is a repository of its own and no submodule, so its commits exist only in this worktree. Make it a submodule, or add its files.`,
      );
    const { gitDirectory } = submodule;
    const isNew = !existsSync(join(gitDirectory, 'HEAD'));
    if (isNew) await create(gitDirectory, source);
    const refs = [
      `+${commit}:refs/heads/panegram/${commit.slice(0, 10)}`,
      ...(isNew ? ['refs/remotes/*:refs/remotes/*'] : []),
    ];
    // Older protocols give out only commits at which a ref points.
    const fetch = ['-c', 'protocol.version=2', 'fetch', '--no-tags', '--no-recurse-submodules', '--update-shallow'];
    if (isNew || !(await keeps(gitDirectory, commit)))
      await gitIn(gitDirectory, [...fetch, '--', source, ...refs], slow);
    // A fetch that would make a repository shallow can skip its refs and still succeed.
    if (!(await keeps(gitDirectory, commit)))
      throw new Refusal(`The commits of the submodule ${path} could not be copied. Push them to its remote first.`);
    await copyPins(inner, submodule);
  }
}

/** Runs git in a git directory whose checkout may be gone, or was never made. */
export function gitIn(gitDirectory: string, args: string[], options?: GitOptions): Promise<string> {
  return git(gitDirectory, ['--git-dir=.', '--work-tree=.', ...args], options);
}

/** The commit of each submodule, by its path. */
export async function linksIn(gitDirectory: string, commit: string): Promise<Map<string, string>> {
  const entries = (await gitIn(gitDirectory, ['ls-tree', '-r', '-d', '-z', commit])).split('\0');
  const links = entries.map((entry) => /^160000 commit (\w+)\t(.*)/s.exec(entry)).filter((match) => match !== null);
  return new Map(links.map(([, pinned = '', path = '']) => [path, pinned]));
}

async function namesIn(gitDirectory: string, commit: string): Promise<Map<string, string>> {
  const query = ['config', '-z', '--blob', `${commit}:.gitmodules`, '--get-regexp', '^submodule\\..*\\.path$'];
  const entries = (await gitIn(gitDirectory, query, { allow: [1] })).split('\0');
  const names = entries.map((entry) => /^submodule\.(.+)\.path\n(.*)/s.exec(entry)).filter((match) => match !== null);
  // git too ignores a name that would lead out of its folder.
  return new Map(
    names.flatMap(([, name = '', path = '']) => (name.split(/[/\\]/).includes('..') ? [] : [[path, name]])),
  );
}

function submoduleOf({ root, gitDirectory }: Place, { path, name }: Pick<Pin, 'path' | 'name'>): Place | undefined {
  const checkout = root ? checkoutAt(join(root, path)) : undefined;
  return checkout ?? (name ? { gitDirectory: join(gitDirectory, 'modules', name) } : undefined);
}

async function has(gitDirectory: string, commit: string): Promise<boolean> {
  if (!existsSync(join(gitDirectory, 'HEAD'))) return false;
  return (await gitIn(gitDirectory, ['rev-parse', '--verify', '--quiet', `${commit}^{commit}`], { allow: [1] })) !== '';
}

/** Whether a ref holds the commit, so that git will not collect it. */
async function keeps(gitDirectory: string, commit: string): Promise<boolean> {
  return (
    (await has(gitDirectory, commit)) &&
    (await gitIn(gitDirectory, ['for-each-ref', '--count=1', '--contains', commit])) !== ''
  );
}

/** As `git submodule deinit` leaves one, so that `git submodule update --init` takes it up. */
async function create(gitDirectory: string, source: string): Promise<void> {
  const format = await gitIn(source, ['rev-parse', '--show-object-format']);
  const url = await gitIn(source, ['config', 'remote.origin.url'], { allow: [1] });
  mkdirSync(gitDirectory, { recursive: true });
  await git(gitDirectory, ['init', '--bare'], { env: { GIT_DEFAULT_HASH: format } });
  await gitIn(gitDirectory, ['config', 'core.bare', 'false']);
  if (url) await gitIn(gitDirectory, ['remote', 'add', '--', 'origin', url]);
}
