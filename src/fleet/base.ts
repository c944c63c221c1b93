import { closest } from '../config/spelling.js';
import { Refusal } from '../sessions/session.js';
import { type Checkout, checkoutOf } from './checkout.js';
import { git } from './git.js';

export function checkoutForWorktree(directory: string): Checkout {
  const checkout = checkoutOf(directory);
  if (!checkout) throw new Refusal(`${directory} is not in a git repository, so it can have no worktree.`);
  return checkout;
}

/**
 * Where a new worktree starts, and the branch that it is merged into. Nothing can be merged into a remote's branch, so
 * the checkout's stays the target then. The name is only ever compared, so git cannot read it as a flag or a revision.
 */
export async function startOf(
  { repository, branch = '' }: Checkout,
  base: string | undefined,
): Promise<{ start: string; target: string }> {
  const refs = (await git(repository, ['for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/remotes'])).split(
    '\n',
  );
  const [local, remote] = [`refs/heads/${base ?? branch}`, `refs/remotes/${base}`];
  if (refs.includes(local)) return { start: local, target: base ?? branch };
  if (base !== undefined && !refs.includes(remote)) {
    const names = refs.map((ref) => ref.replace(/^refs\/\w+\//, ''));
    const meant = names.find((name) => name.replace(/^[^/]*\//, '') === base) ?? closest(base, names);
    const advice = meant ? `Did you mean "${meant}"?` : 'Name a local branch, or a fetched one like origin/main.';
    throw new Refusal(`There is no branch "${base}" in ${repository}. ${advice}`);
  }
  if (!refs.includes(`refs/heads/${branch}`))
    throw new Refusal('A worktree starts from a branch with a commit, and this checkout is on none.');
  return { start: remote, target: branch };
}
