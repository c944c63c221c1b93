import { git } from './git.js';

/**
 * Where the work begins that the target does not have yet. A merge that rebased leaves the branch its original commits,
 * so that can be later than their last common commit. Empty for a branch with a history of its own.
 */
export async function forkPoint(root: string, target: string): Promise<string> {
  const flags = ['--cherry-mark', '--right-only', '--reverse', '--topo-order', '--parents'];
  const [common, listing] = await Promise.all([
    git(root, ['merge-base', 'HEAD', target], { allow: [1] }),
    git(root, ['rev-list', ...flags, `${target}...HEAD`]),
  ]);
  let point = common;
  for (const line of listing.split('\n')) {
    const [, commit, parent] = /^=(\w+) (\w+)$/.exec(line) ?? [];
    if (!commit || parent !== point) break;
    point = commit;
  }
  return point;
}
