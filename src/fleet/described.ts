import { Refusal } from '../sessions/session.js';
import { idOf } from '../store/records.js';
import { git } from './git.js';
import type { Losses } from './losses.js';
import { onDisk } from './on-disk.js';
import type { Snapshot, Snapshots } from './snapshots.js';
import { toCommit } from './uncommitted.js';
import { checkoutFor, type Task } from './worktrees.js';

/** What a merge or a push would take from a worktree. */
export interface Described extends Snapshot {
  /** Changes with any byte of it, and with anything that there is to lose. */
  token: string;
}

export async function describe(
  snapshots: Snapshots,
  task: Task,
  losses: Losses,
  withSecrets: boolean,
): Promise<Described> {
  const checkout = checkoutFor(task);
  // A file that is no longer tracked is listed twice: as deleted, and as new.
  const chosen = new Set(toCommit(losses.files, withSecrets).map(({ path, state }) => state + path));
  const { tree, tooLarge } = await snapshots.take(checkout, (path, state) => chosen.has(state + path));
  const stamps = tooLarge.map((path) => onDisk(checkout.root, path)?.ctimeMs ?? 0);
  return { tree, tooLarge, token: idOf(task.id, checkout.branch ?? '', task.target, losses.token, tree, ...stamps) };
}

/** The agent can write until the commit is made, and a hook can change what goes into it. */
export async function requireDescribed(
  snapshots: Snapshots,
  task: Task,
  commit: string,
  { tree, tooLarge }: Snapshot,
): Promise<void> {
  const checkout = checkoutFor(task);
  if ((await git(checkout.root, ['rev-parse', `${commit}^{tree}`])) === tree) return;
  const flags = ['-r', '--name-only', '--ignore-submodules=none', '-z'];
  const differing = (await snapshots.git(checkout, ['diff-tree', ...flags, tree, commit])).split('\0');
  const path = differing.find((each) => each !== '' && !tooLarge.includes(each));
  if (path)
    throw new Refusal(
      `${path} changed as it was being committed, perhaps by a commit hook, so the commit went no further. Look again with /finish.`,
    );
}
