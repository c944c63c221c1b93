import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Refusal } from '../sessions/session.js';
import { type Checkout, checkoutAt, requireSettled } from './checkout.js';
import { forkPoint, rebaseRange, squashedInto } from './fork-point.js';
import { git, slow } from './git.js';
import { onDisk } from './on-disk.js';
import type { Snapshots } from './snapshots.js';
import { trialMerge } from './trial-merge.js';
import { checkoutFor, type Task } from './worktrees.js';

/** How a worktree stands to its target. A commit whose change both have counts for neither. */
export interface Standing {
  ahead: number;
  behind: number;
  /** The files in which a merge would conflict, uncommitted work included, or in which one has stopped. */
  conflicts: string[];
}

/** Changes nothing in the repository. */
export async function standingOf(snapshots: Snapshots, task: Task): Promise<Standing> {
  const checkout = checkoutFor(task);
  const { root } = checkout;
  const target = `refs/heads/${task.target}`;
  const squashed = await squashedInto(root, target);
  const [counts, unmerged] = await Promise.all([
    git(root, ['rev-list', '--count', '--left-right', '--cherry-pick', `${target}...HEAD`, '--not', ...squashed]),
    unmergedIn(root),
  ]);
  const [behind = 0, ahead = 0] = counts.split('\t').map(Number);
  if (behind === 0 || unmerged.length > 0) return { ahead, behind, conflicts: unmerged };
  // A submodule that is merely out of date is no change of this worktree's.
  const { tree } = await snapshots.take(checkout, (path) => !checkoutAt(join(root, path)));
  return { ahead, behind, conflicts: await conflictsOf(snapshots, checkout, tree, target) };
}

/** Gives the worktree its target's newer commits, and keeps what is uncommitted. With conflicts, nothing is changed. */
export async function update(snapshots: Snapshots, task: Task): Promise<{ conflicts: string[] }> {
  const checkout = checkoutFor(task);
  const { root, gitDirectory } = checkout;
  const target = `refs/heads/${task.target}`;
  await requireSettled(checkout);
  const { conflicts } = await standingOf(snapshots, task);
  if (conflicts.length > 0) return { conflicts };
  const inTheWay = await firstInTheWay(root, [['diff', '--diff-filter=d', `HEAD...${target}`]]);
  if (inTheWay)
    throw new Refusal(`${task.target} has ${inTheWay}, which would replace the one here. Move that away first.`);

  /** Resolves with the conflicts, once it has undone itself. */
  const attempt = (command: 'rebase' | 'merge', ...flags: string[]): Promise<string[]> =>
    git(root, ['-c', 'rebase.updateRefs=false', command, '--autostash', ...flags], slow).then(
      () => [],
      async (error) => {
        const hasBegun = ['rebase-merge', 'rebase-apply', 'MERGE_HEAD'].some((name) =>
          existsSync(join(gitDirectory, name)),
        );
        const unmerged = hasBegun ? await unmergedIn(root) : [];
        if (hasBegun) await git(root, [command, '--abort'], slow);
        if (unmerged.length === 0) throw error;
        return unmerged;
      },
    );
  const isRebased =
    (await canRebase(root, target)) &&
    (await attempt('rebase', '--no-autosquash', ...(await rebaseRange(root, target))).then(
      ({ length }) => length === 0,
      () => false,
    ));
  // One commit can conflict on the way although the whole does not.
  const flags = ['--ff', '--no-squash', '--commit', '--no-edit', '-m', `Merge ${task.target}`];
  const unmerged = isRebased ? [] : await attempt('merge', ...flags, target);
  if (unmerged.length > 0) return { conflicts: unmerged };
  const [stuck] = await unmergedIn(root);
  if (stuck)
    throw new Refusal(
      `It is up to date, but the uncommitted change in ${stuck} no longer fits. Have the agent resolve it. git’s stash has a copy.`,
    );
  return { conflicts: [] };
}

async function canRebase(root: string, target: string): Promise<boolean> {
  if ((await git(root, ['rev-list', '-1', '--merges', `${target}..HEAD`])) || (await isPushed(root, target)))
    return false;
  // On its way it would write, and then delete, a file that the branch has since stopped tracking.
  return !(await firstInTheWay(root, [
    ['diff', '--diff-filter=A', 'HEAD', target],
    ['log', '--diff-filter=A', '--format=', '--no-show-signature', `${target}..HEAD`],
  ]));
}

/** A remote has some of the branch's own commits, so they must not be rewritten. */
async function isPushed(root: string, target: string): Promise<boolean> {
  const own = (...others: string[]): Promise<string> =>
    git(root, ['rev-list', '--count', 'HEAD', '--not', target, ...others]);
  return (await own()) !== (await own('--remotes'));
}

async function conflictsOf(snapshots: Snapshots, checkout: Checkout, tree: string, target: string): Promise<string[]> {
  const base = await forkPoint(checkout.root, target);
  if (!base) return [];
  return (await trialMerge((...call) => snapshots.git(checkout, ...call), base, [`${target}^{tree}`, tree])).conflicts;
}

/** Of the paths that these commands list, one that would replace something untracked. git does so to what is ignored without a word. */
async function firstInTheWay(root: string, commands: string[][]): Promise<string | undefined> {
  const listings = await Promise.all(commands.map((args) => git(root, [...args, '--name-only', '--no-renames', '-z'])));
  const tracked = new Set((await git(root, ['ls-files', '-z'])).split('\0'));
  const isUntrackedFile = (path: string): boolean =>
    path !== '.' &&
    !tracked.has(path) &&
    (onDisk(root, path)?.isDirectory() === false || isUntrackedFile(dirname(path)));
  const holdsUntracked = async (path: string): Promise<boolean> =>
    onDisk(root, path)?.isDirectory() === true &&
    (await git(root, ['ls-files', '--others', '--directory', '--no-empty-directory', '--', `:(literal)${path}`])) !==
      '';
  for (const path of new Set(listings.flatMap((listing) => listing.split('\0'))))
    if (path && !tracked.has(path) && (isUntrackedFile(path) || (await holdsUntracked(path)))) return path;
  return undefined;
}

async function unmergedIn(root: string): Promise<string[]> {
  const entries = (await git(root, ['ls-files', '--unmerged', '-z'])).split('\0').filter(Boolean);
  return [...new Set(entries.map((entry) => entry.slice(entry.indexOf('\t') + 1)))];
}
