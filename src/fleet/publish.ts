import { Refusal } from '../sessions/session.js';
import { plainRemote } from '../system/git-remote.js';
import { git } from './git.js';
import { hostedRemotes, isHosted } from './pull-requests/find.js';
import { type Gh, GhFailure } from './pull-requests/gh.js';
import { pathsOf, unpublishedPins } from './submodules.js';
import { checkoutFor, type Task } from './worktrees.js';

/** Pushes this commit as the task's branch, and opens a pull request where `gh` can. Resolves with what to tell the user. */
export async function publish(task: Task, gh: Gh, commit: string): Promise<string> {
  const { id, target } = task;
  const checkout = checkoutFor(task);
  const { branch = '' } = checkout;
  const remote = await remoteOf(task);
  const [submodule] = pathsOf(await unpublishedPins(checkout, commit, `refs/heads/${target}`));
  if (submodule)
    throw new Refusal(
      `Not pushed: the submodule ${submodule} has commits that no remote has, so nobody could check this branch out. Have the agent push those first.`,
    );
  // git would read HEAD only once it has connected, and the agent can commit until then.
  await git(id, ['push', remote, `${commit}:refs/heads/${branch}`], { timeoutMs: 120_000 });
  await git(id, ['config', `branch.${branch}.remote`, remote]);
  await git(id, ['config', `branch.${branch}.merge`, `refs/heads/${branch}`]);

  const pushed = `Pushed ${branch} to ${remote}.`;
  const address = plainRemote(await git(id, ['config', '--get', `remote.${remote}.url`], { allow: [1] }));
  // Beside a fork, gh opens the request in the upstream repository, which must be told whose branch this is.
  const owner = hostedRemotes(checkout).length > 1 && isHosted(address) ? `${address.split('/')[1]}:` : '';
  try {
    gh.begin(true);
    const url = await gh.run(['pr', 'create', '--fill', `--base=${target}`, `--head=${owner}${branch}`], { cwd: id });
    return `${pushed} Pull request: ${url.trim()}`;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The look that follows a push tells of these, once and only for a remote on GitHub.
    if (error instanceof GhFailure && error.kind !== 'failed') return pushed;
    const [, existing] = /already exists:\s+(\S+)/.exec(error.message) ?? [];
    return `${pushed} ${existing ? `Pull request: ${existing}` : `No pull request was opened: ${error.message}`}`;
  }
}

export async function remoteOf({ id }: Task): Promise<string> {
  const remotes = (await git(id, ['remote'])).split('\n');
  const remote = remotes.includes('origin') ? 'origin' : remotes[0];
  if (!remote) throw new Refusal('This repository has no remote to push to.');
  return remote;
}
