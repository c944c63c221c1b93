import { forkPoint } from './fork-point.js';
import { git, slow } from './git.js';
import { isPushed } from './target.js';
import { checkoutFor, type Task } from './worktrees.js';

/** Makes one commit of all that a scratch worktree has since it left `base`. It has the same tree. */
export async function squash(scratch: string, base: string, subject: string): Promise<string> {
  const start = await forkPoint(scratch, base);
  if (!start) return git(scratch, ['rev-parse', 'HEAD']);
  const log = ['log', '--reverse', '--no-merges', '--no-show-signature', '--format=%B', '-z', `${start}..HEAD`];
  const messages = (await git(scratch, log)).split('\0').map((message) => message.trim());
  const told = messages.filter((message) => message !== '' && message !== subject);
  const message = told.length === 1 ? told.join('') : [subject, ...told.map((each) => `* ${each}`)].join('\n\n');
  await git(scratch, ['reset', '--soft', start]);
  // The hooks have seen each commit already, and here they could change the tree.
  const commit = ['-c', 'core.hooksPath=/dev/null', 'commit', '--allow-empty', '--cleanup=whitespace', '--file=-'];
  await git(scratch, commit, { ...slow, input: message });
  return git(scratch, ['rev-parse', 'HEAD']);
}

/**
 * Moves the task's own branch to the squashed commit, which changes no file. Otherwise its commits would count as not
 * merged, and conflict with themselves the next time. A branch that has moved on, was pushed or is the user's stays.
 */
export async function followSquash(task: Task, tip: string, squashed: string): Promise<void> {
  const { root, branch } = checkoutFor(task);
  if (branch !== task.ownBranch || (await isPushed(root, `${squashed}^`))) return;
  await git(root, ['update-ref', '-m', 'Squashed by Panegram', `refs/heads/${branch}`, squashed, tip], {
    allow: [128],
  });
}
