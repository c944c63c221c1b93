import { rmSync } from 'node:fs';
import { join } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import { Refusal } from '../sessions/session.js';
import type { ItemOf } from '../store/kind.js';
import { mergeKind } from '../store/kinds/fleet.js';
import { newId, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { messageOf } from '../system/log.js';
import { checkoutAt } from './checkout.js';
import { forkPoint, noteSquash, rebaseRange } from './fork-point.js';
import { git, slow } from './git.js';
import { strayPaths } from './path-rules.js';
import { runScript, type Script } from './scripts.js';
import { squash } from './squash.js';
import { copyPins, pathsOf, unpublishedPins } from './submodules.js';
import { trialMerge } from './trial-merge.js';
import { checkoutFor, listWorktrees, preserve, type Task } from './worktrees.js';

export type MergeResult =
  /** `submodules` are those whose new commits no remote has. */
  | { merged: true; submodules?: string[] }
  /** `forAgent` says that the agent could mend it. */
  | { merged: false; problem: string; detail?: string; forAgent: boolean };

type Merge = ItemOf<typeof mergeKind>;

/**
 * One merge at a time for each repository. All the work happens in a scratch worktree, and the one step that touches
 * the target is a fast-forward, so a failure or a crash leaves it either as it was or fully merged.
 */
export class MergeQueue {
  readonly #merges: Records<Merge>;
  readonly #queues = new Map<string, LimitFunction>();
  readonly #directory: string;
  readonly #report: (ticket: string, task: Task, result: MergeResult) => void;
  readonly #store: Store;

  constructor(store: Store, stateDirectory: string, report: (ticket: string, task: Task, result: MergeResult) => void) {
    this.#merges = new Records(store, mergeKind);
    this.#directory = join(stateDirectory, 'merges');
    this.#report = report;
    this.#store = store;
  }

  has(task: Task): boolean {
    return this.#merges.all().some((merge) => merge.task.id === task.id);
  }

  /** `checks` run in order on the merged result. With `squashAs`, the work becomes one commit of that subject. */
  add(task: Task, head: string, checks: Script[], ticket: string, squashAs?: string): Promise<void> {
    const merge = this.#merges.put({ id: newId(), task, ticket });
    return this.#inTurn(merge, () => this.#merge(merge, head, checks, squashAs));
  }

  /** Clears up after merges that a crash cut short, and says how far they came. */
  async recover(): Promise<void> {
    const settle = async ({ task, result }: Merge): Promise<MergeResult> => {
      const missing =
        result && (await git(task.repository, ['rev-list', '-1', `refs/heads/${task.target}..${result}`]));
      return missing === ''
        ? { merged: true }
        : { merged: false, problem: 'Panegram restarted during the merge.', forAgent: false };
    };
    await Promise.all(this.#merges.all().map((merge) => this.#inTurn(merge, () => settle(merge))));
  }

  #inTurn(merge: Merge, work: () => Promise<MergeResult>): Promise<void> {
    const repository = checkoutAt(merge.task.id)?.common ?? merge.task.repository;
    const queue = this.#queues.get(repository) ?? pLimit(1);
    this.#queues.set(repository, queue);
    return queue(async () => {
      const result = await work().catch(
        (error): MergeResult => ({ merged: false, problem: messageOf(error), forAgent: false }),
      );
      try {
        await this.#clearUp(merge);
      } finally {
        this.#store.transaction(() => {
          this.#merges.delete(merge.id);
          this.#report(merge.ticket, merge.task, result);
        });
      }
    });
  }

  async #merge({ id, task }: Merge, tip: string, checks: Script[], squashAs?: string): Promise<MergeResult> {
    const scratch = join(this.#directory, id);
    const failure = (problem: string, detail: string): MergeResult => ({
      merged: false,
      problem,
      detail,
      forAgent: true,
    });
    const base = await git(task.repository, ['rev-parse', '--verify', `refs/heads/${task.target}`]);
    await git(task.repository, ['worktree', 'add', '--detach', '--', scratch, tip], slow);
    const start = await forkPoint(task.id, base, tip);
    const head = squashAs === undefined || !start ? tip : await squash(scratch, start, squashAs);

    const rebase = [
      '-c',
      'rebase.updateRefs=false',
      'rebase',
      '--no-autosquash',
      ...(await rebaseRange(task.id, base, tip)),
    ];
    const isAhead = (await git(scratch, ['rev-list', '-1', `${head}..${base}`])) === '';
    // A rebase would drop whatever was changed in a merge commit itself.
    const merges = isAhead
      ? ''
      : await git(scratch, ['log', '--merges', '--format=%h %s', `${start || base}..${head}`, `^${base}`]);
    if (merges)
      return failure(
        `It is behind ${task.target}, and has merge commits that a rebase would lose. Update or squash it.`,
        merges,
      );
    const refusal = isAhead ? undefined : await git(scratch, rebase, slow).then(() => undefined, messageOf);
    const conflicts = refusal && (await git(scratch, ['diff', '--name-only', '--diff-filter=U']));
    if (refusal)
      return conflicts
        ? failure(`It conflicts with ${task.target}.`, conflicts)
        : { merged: false, problem: refusal, forAgent: false };
    const result = await git(scratch, ['rev-parse', 'HEAD']);
    const unshown = !isAhead && head === tip && start && (await unshownChanges(scratch, start, base, tip));
    if (unshown)
      return failure(
        `Rebased commit by commit, it changes ${task.target} in ways that its diff does not show. Squash it.`,
        unshown,
      );

    const changed = async (globs: string[]): Promise<string[]> =>
      (await git(scratch, ['diff', '--name-only', '--no-renames', '-z', base, 'HEAD', '--', ...globs]))
        .split('\0')
        .filter(Boolean);
    const strays = await strayPaths(changed, task);
    if (strays.length > 0) return failure('It changes paths that this task may not touch.', strays.join('\n'));
    const pins = await unpublishedPins(checkoutFor(task), result, base);
    // A script that checks out the submodules could get these commits from nowhere else.
    if (checks.length > 0) await copyPins(pins, checkoutFor({ ...task, id: scratch }));
    for (const check of checks) {
      const output = await runScript(check, scratch, this.#store);
      if (output !== undefined) return failure(`The ${check.name} script failed on the merged result.`, output);
    }
    await preserve(task, pins);
    this.#merges.update(id, { result });
    if (head !== tip) await noteSquash(task.id, tip, result);
    await fastForward(task, result);
    return { merged: true, submodules: pathsOf(pins) };
  }

  async #clearUp({ id, task }: Merge): Promise<void> {
    const scratch = join(this.#directory, id);
    // It fails when the worktree was never made. Not `prune`, which would also forget the user's own on an absent disk.
    await git(task.repository, ['worktree', 'remove', '--force', '--force', '--', scratch], { ...slow, allow: [128] });
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** A rebase skips a commit that the target has too, but not a later one that undoes it. */
async function unshownChanges(scratch: string, start: string, base: string, tip: string): Promise<string> {
  const { tree } = await trialMerge((...call) => git(scratch, ...call), start, [`${base}^{tree}`, `${tip}^{tree}`]);
  return tree ? git(scratch, ['diff-tree', '-r', '--name-only', tree, 'HEAD']) : '';
}

/** git refuses, and changes nothing, when the target has moved or uncommitted work would be overwritten. */
async function fastForward({ repository, target }: Task, commit: string): Promise<void> {
  const checkout = (await listWorktrees(repository)).find(({ branch }) => branch === target);
  if (checkout && !checkoutAt(checkout.path))
    throw new Refusal(
      `git keeps no note of where ${target} is checked out. Start an agent there once, and send /finish again.`,
    );
  if (checkout)
    await git(
      checkout.path,
      ['merge', '--ff-only', '--no-squash', '--no-autostash', '--no-overwrite-ignore', commit],
      slow,
    );
  else
    await git(
      repository,
      ['fetch', '--no-write-fetch-head', '--no-recurse-submodules', '.', `${commit}:refs/heads/${target}`],
      slow,
    );
}
