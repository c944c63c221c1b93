import { existsSync, readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { idOf } from '../store/records.js';
import { looksSecret } from '../system/secret-patterns.js';
import { type Checkout, checkoutAt, isInside } from './checkout.js';
import { squashedInto } from './fork-point.js';
import { git } from './git.js';
import { flattened, gitIn, keptRefs, linksIn } from './submodules.js';
import { type Uncommitted, uncommittedIn } from './uncommitted.js';
import { checkoutFor, lastingPins, type Task } from './worktrees.js';

/** What only a worktree has. */
export interface Losses {
  files: Uncommitted[];
  /** A commit counts as merged when the target has one with the same change, or it was squashed into one. */
  commits: string[];
  /** Those of its submodules and of other repositories in it, which no remote has and no lasting commit needs. */
  innerCommits: string[];
  /** A folder stands for all that is in it. What looks secret comes first, since no build brings it back. */
  ignored: string[];
  /** Changes whenever there is more to lose, other than ignored files. */
  token: string;
}

export async function lossesOf(task: Task): Promise<Losses> {
  const checkout = checkoutFor(task);
  const range = `refs/heads/${task.target}...HEAD`;
  const files = await uncommittedIn(checkout.root);
  const squashed = await squashedInto(checkout.root, `refs/heads/${task.target}`);
  const log = await git(checkout.root, [
    'log',
    '--no-show-signature',
    '--cherry-pick',
    '--topo-order',
    '--right-only',
    '--format=%h %s',
    range,
    '--not',
    ...squashed,
  ]);
  const checkouts = await checkoutsIn(checkout);
  const ignored: string[] = [];
  for (const { root } of checkouts)
    ignored.push(...(await ignoredIn(root)).map((path) => join(relative(checkout.root, root), path)));
  ignored.sort((a, b) => Number(looksSecret(b)) - Number(looksSecret(a)));
  const others = [...files.map(({ path }) => path), ...ignored]
    .filter((path) => path.endsWith('/'))
    .flatMap((path) => checkoutAt(join(checkout.root, path.slice(0, -1))) ?? []);
  const innerCommits = await innerCommitsOf(task, [...checkouts.slice(1), ...others]);
  const token = idOf(...files.map(({ path }) => path), log, ...innerCommits);
  return { files, commits: log.split('\n').filter(Boolean), innerCommits, ignored, token };
}

async function innerCommitsOf(task: Task, inner: Checkout[]): Promise<string[]> {
  const checkout = checkoutFor(task);
  const modules = join(checkout.gitDirectory, 'modules');
  const names = new Map(repositoriesIn(modules).map((path) => [path, relative(modules, path)]));
  for (const { root, common } of inner)
    if (names.has(common) || isInside(common, checkout.root)) names.set(common, relative(checkout.root, root));
  if (names.size === 0) return [];

  const pins = flattened(await lastingPins(task));
  const commits: string[] = [];
  for (const [gitDirectory, name] of names) {
    const needed = pins.filter(({ source }) => source === gitDirectory).map(({ commit }) => commit);
    // Tags come with a clone, and many are on no branch.
    const own = ['--exclude=refs/tags/*', '--all', '--not', '--remotes', `--glob=${keptRefs}`, ...needed];
    const log = await gitIn(gitDirectory, ['log', '--max-count=1000', '--format=%h %s', ...own]);
    commits.push(...log.split('\n').flatMap((line) => (line ? `${name}: ${line}` : [])));
  }
  return commits;
}

/** The checkout itself, then its submodules at any depth, as far as they are checked out. */
async function checkoutsIn(checkout: Checkout): Promise<Checkout[]> {
  const found = [checkout];
  for (const path of (await linksIn(checkout.gitDirectory, 'HEAD')).keys()) {
    const inner = checkoutAt(join(checkout.root, path));
    const hasCommit = inner && (await git(inner.root, ['rev-parse', '--verify', '--quiet', 'HEAD'], { allow: [1] }));
    if (inner && hasCommit) found.push(...(await checkoutsIn(inner)));
  }
  return found;
}

async function ignoredIn(root: string): Promise<string[]> {
  const listing = await git(root, ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']);
  return listing.split('\0').filter(Boolean);
}

/** The git directories under `modules`, also of submodules that are no longer checked out. A name can hold slashes. */
function repositoriesIn(folder: string): string[] {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => join(folder, name))
    .flatMap((path) =>
      existsSync(join(path, 'HEAD')) ? [path, ...repositoriesIn(join(path, 'modules'))] : repositoriesIn(path),
    );
}
