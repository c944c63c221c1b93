import { git } from './git.js';

/** Each is named after a squashed commit, and points at the last one that went into it. They go with their worktree. */
const squashNotes = 'refs/worktree/panegram/squashed';

/**
 * Where the work begins that the target does not have yet. A merge that rebased or squashed leaves the branch its
 * original commits, so that can be later than their last common commit. Empty for a branch with a history of its own.
 */
export async function forkPoint(root: string, target: string, tip = 'HEAD'): Promise<string> {
  const [common, squashed] = await Promise.all([
    git(root, ['merge-base', tip, target], { allow: [1] }),
    squashedInto(root, target, tip),
  ]);
  const flags = ['--cherry-mark', '--right-only', '--reverse', '--topo-order', '--parents'];
  const listing = common && (await git(root, ['rev-list', ...flags, `${target}...${tip}`]));
  const commits = listing
    .split('\n')
    .map((line) => ({ isMerged: line.startsWith('='), ids: line.slice(1).split(' ') }));
  // Once the branch has merged its target in, the common commit is the later one.
  const lastSquashed = commits.findLastIndex(({ ids: [id = ''] }) => squashed.includes(id));
  const isLater = lastSquashed >= 0 && (await contains(root, commits[lastSquashed]?.ids[0] ?? '', common));
  let point = (isLater && commits[lastSquashed]?.ids[0]) || common;
  for (const { isMerged, ids } of commits.slice(isLater ? lastSquashed + 1 : 0)) {
    if (!isMerged || ids[1] !== point) break;
    point = ids[0] ?? point;
  }
  return point;
}

/** The commits of this branch up to which the target has its work as one commit. */
export async function squashedInto(root: string, target: string, tip = 'HEAD'): Promise<string[]> {
  const format = '--format=%(objectname) %(refname:lstrip=-1)';
  const notes = (await git(root, ['for-each-ref', format, `--merged=${tip}`, squashNotes])).split('\n').filter(Boolean);
  const found: string[] = [];
  for (const [last = '', result = ''] of notes.map((note) => note.split(' ')))
    if (await contains(root, target, result)) found.push(last);
  return found;
}

/** Without this, squashed commits would count as not merged, and conflict with themselves the next time. */
export async function noteSquash(root: string, last: string, result: string): Promise<void> {
  await git(root, ['update-ref', `${squashNotes}/${result}`, last]);
}

/** For `git rebase`: only what the target lacks goes on top of it. */
export async function rebaseRange(root: string, target: string, tip = 'HEAD'): Promise<string[]> {
  const hasSquashed = (await squashedInto(root, target, tip)).length > 0;
  return hasSquashed ? ['--onto', target, await forkPoint(root, target, tip)] : [target];
}

/** False too when the commit no longer exists. */
async function contains(root: string, tip: string, commit: string): Promise<boolean> {
  return (await git(root, ['merge-base', tip, commit], { allow: [1, 128] })) === commit;
}
