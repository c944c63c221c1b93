import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { checkoutOf } from '../../fleet/checkout.js';
import { Comparison } from '../../fleet/comparison.js';
import { git } from '../../fleet/git.js';
import { lossesOf } from '../../fleet/losses.js';
import type { MergeQueue } from '../../fleet/merge-queue.js';
import { publish, remoteOf } from '../../fleet/publish.js';
import { runScript } from '../../fleet/scripts.js';
import { commit, committedSecrets } from '../../fleet/uncommitted.js';
import { checkoutFor } from '../../fleet/worktrees.js';
import { shortPath } from '../../system/short-path.js';
import type { Input } from '../host.js';
import { Refusal, type Script, type Task } from '../session.js';
import type { Handlers, Machine } from './handlers.js';

/** The commands that prepare a worktree and finish its work. */
export const worktreeHandlers = ({ sessions, starter, snapshots, log }: Machine, merges: MergeQueue) => {
  const { worktrees, scripts } = starter;
  const unseen = (script: Script | undefined): Script | undefined =>
    script && !scripts.isAllowed(script) ? script : undefined;

  function taskAt({ directory, launchedIn }: Input<'task'>): Task {
    const task = starter.taskAt(directory, launchedIn);
    if (task) return task;
    throw new Refusal(
      existsSync(directory)
        ? 'This session does not work in a worktree, so there is nothing to merge. /diff shows its changes.'
        : `${shortPath(directory, homedir())} no longer exists, so there is nothing to finish.`,
    );
  }

  return {
    async unseenSetup({ directory }) {
      const { repository = '', branch: target = '' } = checkoutOf(directory) ?? {};
      return unseen(await scripts.read({ repository, target }, 'setup'));
    },

    async settleSetup({ directory, verdict }) {
      if (verdict === 'skip') worktrees.markSetUp(directory);
      const { script } = (await starter.owedSetup(directory)) ?? {};
      if (script && script.id === verdict) scripts.allow(script.id);
      return unseen(script);
    },

    allowScript: ({ scriptId }) => scripts.allow(scriptId),

    async scripts({ task, purpose, allow }) {
      const names: Script['name'][] =
        purpose === 'removal' ? ['teardown'] : (await scripts.read(task, 'verify')) ? ['setup', 'verify'] : [];
      const all = (await Promise.all(names.map((name) => scripts.read(task, name)))).flatMap((script) => script ?? []);
      if (allow && all.some(({ id }) => id === allow)) scripts.allow(allow);
      return { all, unseen: all.find(unseen) };
    },

    task: taskAt,

    async work(place) {
      const task = await worktrees.aimed(taskAt(place));
      const losses = await lossesOf(task);
      const sessionIds = sessions
        .all()
        .filter(
          ({ runId, launch, directory }) => (runId || launch?.pending) && worktrees.taskIn(directory)?.id === task.id,
        )
        .map(({ id }) => id);
      return { task, losses, sessionIds, isMerging: merges.has(task) };
    },

    async branchChanges({ task }) {
      const checkout = checkoutFor(task);
      const target = `refs/heads/${task.target}`;
      // A branch with a history of its own has no base.
      const base = (await git(task.id, ['merge-base', 'HEAD', target], { allow: [1] })) || target;
      const trees = { from: await snapshots.treeOf(checkout, base), to: (await snapshots.take(checkout)).tree };
      const files = await new Comparison(snapshots, checkout, trees).files();
      return { branch: checkout.branch ?? '', files, committedSecrets: await committedSecrets(task.id, target) };
    },

    async merge({ task, files, checks, ticket, ...how }) {
      const head = await commit(checkoutFor(task), files, how);
      merges.add(task, head, checks, ticket).catch((error) => log.error('A merge failed', error));
    },

    async push({ task, files, ...how }) {
      // Before anything is committed for it.
      await remoteOf(task);
      await commit(checkoutFor(task), files, how);
      return publish(task);
    },

    checkRemoval: ({ task }) => worktrees.requireRemovable(task),

    async removeWorktree({ task, token, teardown }) {
      if ((await lossesOf(task)).token !== token) return { hasGrown: true };
      const failure = teardown && (await runScript(teardown, task.id));
      if (!failure) await worktrees.remove(task);
      return { failure };
    },
  } satisfies Partial<Handlers>;
};
