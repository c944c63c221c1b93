import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { changedPaths, checkoutOf, isInside, realPath } from '../../fleet/checkout.js';
import { Comparison } from '../../fleet/comparison.js';
import { describe, requireDescribed } from '../../fleet/described.js';
import { forkPoint } from '../../fleet/fork-point.js';
import { lossesOf } from '../../fleet/losses.js';
import type { MergeQueue } from '../../fleet/merge-queue.js';
import { publish, remoteOf } from '../../fleet/publish.js';
import { runScript } from '../../fleet/scripts.js';
import { standingOf, update } from '../../fleet/target.js';
import { commit, committedSecrets } from '../../fleet/uncommitted.js';
import { checkoutFor } from '../../fleet/worktrees.js';
import { shortPath } from '../../system/short-path.js';
import type { Input } from '../host.js';
import { Refusal, type Script, type Task } from '../session.js';
import type { Handlers, Machine } from './handlers.js';

/** The commands that prepare a worktree and finish its work. */
export const worktreeHandlers = (
  { store, sessions, starter, snapshots, stateDirectory, gh, report, log }: Machine,
  merges: MergeQueue,
) => {
  const { worktrees, scripts } = starter;
  const unseen = (script: Script | undefined): Script | undefined =>
    script && !scripts.isAllowed(script) ? script : undefined;

  function taskAt({ directory, launchedIn }: Input<'task'>): Task {
    const task = starter.taskAt(directory, launchedIn);
    if (task) return task;
    throw new Refusal(
      existsSync(directory)
        ? 'This session does not work in a worktree, so there is nothing to merge. /diff shows its changes, and /worktrees lists those that there are.'
        : `${shortPath(directory, homedir())} no longer exists, so there is nothing to finish.`,
    );
  }

  const runningIn = (task: Task): string[] =>
    sessions
      .all()
      .filter(
        ({ runId, launch, directory }) => (runId || launch?.pending) && worktrees.taskIn(directory)?.id === task.id,
      )
      .map(({ id }) => id);

  async function commitDescribed({ task, files, described, ...how }: Input<'push'>): Promise<string> {
    const head = await commit(checkoutFor(task), files, how);
    await requireDescribed(snapshots, task, head, described);
    return head;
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

    worktrees() {
      const places = [...starter.recentDirectories(), ...sessions.all().map(({ directory }) => directory)];
      return worktrees
        .around(places)
        .filter(({ task }) => !isInside(task.id, realPath(stateDirectory)))
        .map((each) => ({ ...each, sessionIds: runningIn(each.task) }));
    },

    async standing({ task }) {
      const [standing, paths] = await Promise.all([
        standingOf(snapshots, await worktrees.aimed(task)),
        changedPaths(task.id),
      ]);
      return { ...standing, uncommitted: paths.length };
    },

    async work({ withSecrets = false, ...place }) {
      const task = await worktrees.aimed(taskAt(place));
      const losses = await lossesOf(task);
      const described = await describe(snapshots, task, losses, withSecrets);
      const { branch = '' } = checkoutFor(task);
      return { task, branch, losses, described, sessionIds: runningIn(task), isMerging: merges.has(task) };
    },

    async branchChanges({ task, tree }) {
      const checkout = checkoutFor(task);
      const target = `refs/heads/${task.target}`;
      const trees = { from: await snapshots.treeOf(checkout, await forkPoint(task.id, target)), to: tree };
      const [files, secrets, standing] = await Promise.all([
        new Comparison(snapshots, checkout, trees).files(),
        committedSecrets(task.id, target),
        standingOf(snapshots, task),
      ]);
      return { ...standing, files, committedSecrets: secrets };
    },

    async merge({ checks, ticket, squash, ...work }) {
      const head = await commitDescribed(work);
      if (merges.has(work.task)) throw new Refusal('It is being merged.');
      merges
        .add(work.task, head, checks, ticket, squash ? work.message : undefined)
        .catch((error) => log.error('A merge failed', error));
    },

    async push(work) {
      // Before anything is committed for it.
      await remoteOf(work.task);
      const outcome = await publish(work.task, gh, await commitDescribed(work));
      report({ type: 'pushed', root: work.task.id });
      return outcome;
    },

    updateWorktree: ({ task }) => update(snapshots, task),

    checkRemoval: ({ task }) => worktrees.requireRemovable(task),

    async removeWorktree({ task, token, teardown }) {
      if ((await lossesOf(task)).token !== token) return { hasGrown: true };
      await sessions.layoutPanes.closeIn(task.id);
      const failure = teardown && (await runScript(teardown, task.id, store));
      if (!failure) await worktrees.remove(task);
      return { failure };
    },
  } satisfies Partial<Handlers>;
};
