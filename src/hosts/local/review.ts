import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { type Checkout, checkoutOf } from '../../fleet/checkout.js';
import { branchPoint, Comparison } from '../../fleet/comparison.js';
import { git } from '../../fleet/git.js';
import { shortPath } from '../../system/short-path.js';
import type { Input } from '../host.js';
import { Refusal, type Task } from '../session.js';
import type { Handlers, Machine } from './handlers.js';

/** The commands that show a change. */
export const reviewHandlers = ({ starter, snapshots }: Machine) => {
  const compare = ({ span }: Input<'changedFiles'>): Comparison =>
    new Comparison(snapshots, checkoutIn(span.root), span);
  /** The one that `/finish` would merge into, if there is any. */
  const targetOf = (task: Task): Promise<string | undefined> =>
    starter.worktrees.aimed(task).then(
      ({ target }) => target,
      (error) => (error instanceof Refusal ? undefined : Promise.reject(error)),
    );

  return {
    async spanNow({ directory, launchedIn, since }) {
      const task = starter.taskAt(directory, launchedIn);
      const checkout = checkoutIn(task?.id ?? directory);
      const { root, branch = '' } = checkout;
      const [{ tree: to, tooLarge }, base] = await Promise.all([
        snapshots.take(checkout),
        since === 'branch' ? branchPoint(checkout, task && (await targetOf(task))) : undefined,
      ]);
      const [from, commits] = await Promise.all([
        snapshots.treeOf(checkout, base?.commit ?? 'HEAD'),
        base ? git(root, ['rev-list', '--count', base.commit ? `${base.commit}..HEAD` : 'HEAD']) : 0,
      ]);
      return { span: { root, from, to }, branch, base: base?.name, commits: Number(commits), tooLarge };
    },
    changedFiles: (input) => compare(input).files(),
    patch: (input) => compare(input).patch(input.file),
    treeFile: async (input) =>
      (await compare(input).content(input.side, input.path, input.maxBytes))?.toString('base64'),
  } satisfies Partial<Handlers>;
};

function checkoutIn(directory: string): Checkout {
  if (!existsSync(directory)) throw new Refusal(`${shortPath(directory, homedir())} no longer exists.`);
  const checkout = checkoutOf(directory);
  if (!checkout) throw new Refusal('This project is not in a git repository.');
  return checkout;
}
