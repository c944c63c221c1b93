import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Refusal } from '../sessions/session.js';
import type { ItemOf } from '../store/kind.js';
import { taskKind } from '../store/kinds/fleet.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { ifPresent, readIfPresent } from '../system/files.js';
import { startOf } from './base.js';
import { branchOf, type Checkout, checkoutAt, checkoutOf, isInside, realPath } from './checkout.js';
import { git, slow } from './git.js';
import { keepPins, type Pin, unpublishedPins } from './submodules.js';

export type PathRules = Pick<Task, 'allowedPaths' | 'forbiddenPaths'>;

export type Task = ItemOf<typeof taskKind>;

/** The first is the main checkout, which has no branch in a bare repository. */
export async function listWorktrees(repository: string): Promise<{ path: string; branch: string | undefined }[]> {
  const blocks = (await git(repository, ['worktree', 'list', '--porcelain']))
    .split('\n\n')
    .filter((block) => !/^prunable/m.test(block));
  // Of a main checkout whose git directory lies elsewhere, git lists that directory.
  const main = checkoutAt(repository)?.repository;
  return blocks.map((block, index) => ({
    path: (index === 0 && main) || realPath(/^worktree (.*)/.exec(block)?.[1] ?? ''),
    branch: /^branch refs\/heads\/(.*)/m.exec(block)?.[1],
  }));
}

export async function listBranches(repository: string): Promise<string[]> {
  return (
    await git(repository, ['for-each-ref', '--sort=-committerdate', '--format=%(refname:lstrip=2)', 'refs/heads'])
  )
    .split('\n')
    .filter(Boolean);
}

export function checkoutFor({ id }: Task): Checkout {
  const checkout = checkoutAt(realPath(id));
  if (!checkout) throw new Refusal(`The worktree ${id} no longer exists.`);
  return checkout;
}

/** The submodules' commits that are needed once the worktree is gone: by the target, and by its branch if that stays. */
export async function lastingPins(task: Task): Promise<Pin[]> {
  const checkout = checkoutFor(task);
  const target = `refs/heads/${task.target}`;
  const [merged, own] = [await unpublishedPins(checkout, target), await unpublishedPins(checkout, 'HEAD', target)];
  if (own.length === 0) return merged;
  const isPushed = (await git(task.id, ['rev-list', '-1', 'HEAD', '--not', '--remotes'])) === '';
  return isPushed || checkout.branch !== task.ownBranch ? [...merged, ...own] : merged;
}

/** Worktrees, made with plain git beside their repository. */
export class Worktrees {
  readonly #tasks: Records<Task>;
  readonly #knownDirectories: () => string[];

  /** Among `knownDirectories` it looks for a main checkout that git keeps no note of. */
  constructor(store: Store, knownDirectories: () => string[]) {
    this.#tasks = new Records(store, taskKind);
    this.#knownDirectories = knownDirectories;
  }

  /** Nothing for a main checkout. A worktree that the user made is for the main checkout's branch. */
  taskIn(directory: string): Task | undefined {
    const checkout = checkoutOf(directory);
    // Above a worktree that was deleted there can be another.
    const isGone = this.#tasks.all().some(({ id }) => isInside(`${directory}/`, id) && !existsSync(id));
    if (!checkout || isGone) return undefined;
    const { root, gitDirectory, common, branch } = checkout;
    if (gitDirectory === common) {
      const outer = checkoutOf(dirname(root));
      return outer && isInside(gitDirectory, outer.gitDirectory) ? this.taskIn(outer.root) : undefined;
    }
    const stored = this.#tasks.all().find(({ id }) => realPath(id) === root);
    if (stored) return existsSync(stored.repository) ? stored : { ...stored, repository: this.#repositoryOf(checkout) };
    const target = branchOf(common) ?? 'main';
    // In a bare repository, that one stands for the main checkout.
    return branch === target ? undefined : { id: root, repository: this.#repositoryOf(checkout), target };
  }

  /** Every worktree of these directories' repositories and of the stored tasks', also those that the user made. */
  around(directories: string[]): { task: Task; branch: string }[] {
    const checkouts = [...this.#tasks.all().map(({ id }) => id), ...directories]
      .filter(existsSync)
      .flatMap((path) => checkoutOf(path) ?? []);
    const repositories = new Set(checkouts.map(({ common }) => common));
    // Read from git's own notes, which needs no process and survives a broken repository.
    const paths = [...repositories].sort().flatMap((common) => {
      const notes = join(common, 'worktrees');
      return (ifPresent(() => readdirSync(notes)) ?? []).sort().flatMap((name) => {
        const marker = readIfPresent(join(notes, name, 'gitdir'))?.trim();
        return marker ? realPath(dirname(resolve(notes, name, marker))) : [];
      });
    });
    return paths.flatMap((path) => {
      const checkout = checkoutAt(path);
      const task = checkout && this.taskIn(path);
      return task ? { task, branch: checkout.branch ?? '' } : [];
    });
  }

  /** With a target that exists. One that was deleted gives way to the repository's main branch. */
  async aimed(task: Task): Promise<Task> {
    const { common, branch } = checkoutFor(task);
    const branches = await listBranches(task.id);
    if (branches.includes(task.target)) return task;
    const target = [branchOf(common), 'main', 'master'].find((each = '') => each !== branch && branches.includes(each));
    if (!target)
      throw new Refusal(`There is no branch ${task.target} to merge into. Make one, and send /finish again.`);
    return { ...task, target };
  }

  pathFor(repository: string, branch: string): string {
    return join(dirname(repository), `${basename(repository)}.worktrees`, branch.replaceAll('/', '-'));
  }

  /** The worktree of this branch: the one that it has, else a new one, on a new branch if need be. */
  async open(
    from: Checkout,
    branch: string,
    rules: PathRules & Partial<Pick<Task, 'ownBranch' | 'needsSetup'>>,
    base?: string,
  ): Promise<Task> {
    const { repository } = from;
    const { start, target } = await startOf(from, base);
    const branches = await listBranches(repository);
    const worktrees = await listWorktrees(repository);
    if (worktrees[0]?.branch === branch) throw new Refusal(`${branch} is the branch of the main checkout.`);
    const existing = worktrees.find((worktree) => worktree.branch === branch)?.path;
    const path = existing ?? this.pathFor(repository, branch);
    const ownBranch = branches.includes(branch) ? undefined : branch;
    if (!existing && existsSync(path)) throw new Refusal(`${path} is in the way of the new worktree.`);
    if (!existing)
      await git(
        repository,
        ['worktree', 'add', ...(ownBranch ? ['--no-track', '-b', branch, '--', path, start] : ['--', path, branch])],
        slow,
      );
    const known = existing && this.#tasks.all().find(({ id }) => realPath(id) === existing);
    return (
      known || this.#tasks.put({ id: realPath(path), repository, target, ownBranch, needsSetup: !existing, ...rules })
    );
  }

  /** The worktree around this directory needs its `setup` no more. */
  markSetUp(directory: string): void {
    const task = this.taskIn(directory);
    if (task?.needsSetup) this.#tasks.update(task.id, { needsSetup: undefined });
  }

  /** Throws a Refusal when more than the worktree itself is at stake. */
  async requireRemovable(task: Task): Promise<void> {
    const { root, gitDirectory } = checkoutFor(task);
    if (existsSync(join(gitDirectory, 'locked')))
      throw new Refusal('This worktree is locked. Run “git worktree unlock .” in it first.');
    const paths = [...(await listWorktrees(root)).map(({ path }) => path), ...this.#tasks.all().map(({ id }) => id)];
    const dependent = paths.find((path) => {
      const other = checkoutAt(path);
      return other && (isInside(path, root) || isInside(other.common, gitDirectory));
    });
    if (dependent) throw new Refusal(`The worktree ${dependent} would go with this one. Remove that first.`);
  }

  /** The caller has had the losses confirmed. */
  async remove(task: Task): Promise<void> {
    const { id, ownBranch, target } = task;
    const { common, root, branch } = checkoutFor(task);
    await this.requireRemovable(task);
    await preserve(task, await lastingPins(task));
    await git(common, ['--git-dir=.', 'worktree', 'remove', '--force', '--', root], slow);
    this.#tasks.delete(id);
    if (ownBranch === undefined || branch !== ownBranch) return;
    await git(common, ['--git-dir=.', 'branch', '-D', '--', ownBranch]);
    for (const other of this.#tasks.all())
      if (other.target === ownBranch && checkoutAt(other.id)?.common === common)
        this.#tasks.update(other.id, { target });
  }

  #repositoryOf({ repository, common }: Checkout): string {
    if (repository !== common) return repository;
    const known = [...this.#tasks.all().map((task) => task.repository), ...this.#knownDirectories()];
    return known.find((path) => checkoutAt(path)?.gitDirectory === common) ?? common;
  }
}

/** Copies submodules' commits to where they outlast the task: the main checkout, and the target's if that is another. */
export async function preserve(task: Task, pins: Pin[]): Promise<void> {
  if (pins.length === 0) return;
  const { common, root } = checkoutFor(task);
  const [main, ...linked] = await listWorktrees(task.repository);
  const target = linked.find(({ path, branch }) => branch === task.target && path !== root);
  const other = target && checkoutAt(target.path);
  await keepPins(pins, [{ root: main?.path, gitDirectory: common }, ...(other ? [other] : [])]);
}
