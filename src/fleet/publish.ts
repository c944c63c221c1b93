import { withoutSecrets } from '../config/settings.js';
import { Refusal } from '../sessions/session.js';
import { isOnPath, loginPath } from '../system/login-path.js';
import { git } from './git.js';
import { pathsOf, unpublishedPins } from './submodules.js';
import { checkoutFor, type Task } from './worktrees.js';

/** Pushes the task's branch, and opens a pull request where `gh` is installed. Resolves with what to tell the user. */
export async function publish(task: Task): Promise<string> {
  const { id, target } = task;
  const checkout = checkoutFor(task);
  const { branch = '' } = checkout;
  const remote = await remoteOf(task);
  const [submodule] = pathsOf(await unpublishedPins(checkout, 'HEAD', `refs/heads/${target}`));
  if (submodule)
    throw new Refusal(
      `Not pushed: the submodule ${submodule} has commits that no remote has, so nobody could check this branch out. Have the agent push those first.`,
    );
  await git(id, ['push', '--set-upstream', remote, 'HEAD'], { timeoutMs: 120_000 });

  const pushed = `Pushed ${branch} to ${remote}.`;
  const environment = withoutSecrets(process.env);
  const path = await loginPath(environment.SHELL || '/bin/sh', environment);
  if (!isOnPath('gh', path)) return pushed;
  const { execa } = await import('execa');
  const options = {
    cwd: id,
    env: { ...environment, PATH: path.join(':') },
    extendEnv: false,
    stdin: 'ignore',
    reject: false,
    timeout: 60_000,
  } as const;
  const { failed, stdout, stderr } = await execa(
    'gh',
    ['pr', 'create', '--fill', `--base=${target}`, `--head=${branch}`],
    options,
  );
  return failed
    ? `${pushed} No pull request was opened: ${stderr.slice(-300)}`
    : `${pushed} Pull request: ${stdout.trim()}`;
}

export async function remoteOf({ id }: Task): Promise<string> {
  const remotes = (await git(id, ['remote'])).split('\n');
  const remote = remotes.includes('origin') ? 'origin' : remotes[0];
  if (!remote) throw new Refusal('This repository has no remote to push to.');
  return remote;
}
