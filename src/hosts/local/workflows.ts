import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { checkoutAt, checkoutOf, realPath } from '../../fleet/checkout.js';
import { forkPoint } from '../../fleet/fork-point.js';
import { git } from '../../fleet/git.js';
import { hiddenChanges } from '../../fleet/hidden-changes.js';
import { Jobs } from '../../fleet/jobs.js';
import { strayPaths } from '../../fleet/path-rules.js';
import { Ports } from '../../fleet/ports.js';
import { committedText } from '../../fleet/scripts.js';
import { checkoutFor, listBranches } from '../../fleet/worktrees.js';
import { idOf } from '../../store/records.js';
import { Refusal } from '../session.js';
import type { Handlers, Machine } from './handlers.js';

/** The commands that the steps of a workflow need. */
export const workflowHandlers = ({ store, sessions, starter, snapshots, stateDirectory, report }: Machine) => {
  const jobs = new Jobs(stateDirectory);
  const launches = new Map<string, Promise<void>>();

  return {
    async mainCheckout({ directory: given }) {
      if (!existsSync(given)) throw new Refusal(`${given} no longer exists.`);
      const task = starter.worktrees.taskIn(given);
      const main = task && checkoutAt(task.repository) && join(task.repository, relative(task.id, realPath(given)));
      const directory = main ? (existsSync(main) ? main : task.repository) : given;
      const { root, branch = '' } = checkoutOf(directory) ?? {};
      return { directory, branch: root && (await listBranches(root)).includes(branch) ? branch : undefined };
    },

    async repositoryFile({ directory, name }) {
      const checkout = checkoutOf(directory);
      const text = checkout && (await committedText(checkout.root, 'HEAD', `.panegram/${name}`));
      if (!checkout || text === undefined) return undefined;
      const id = idOf(checkout.repository, name, text);
      return { id, text, isAllowed: starter.scripts.isAllowed({ id }) };
    },

    async repositoryFolder({ directory, name }) {
      const root = checkoutOf(directory)?.root;
      const listing =
        root && (await git(root, ['ls-tree', '--name-only', '-z', `HEAD:.panegram/${name}`], { allow: [128] }));
      return listing ? listing.split('\0').filter(Boolean) : [];
    },

    freeName: ({ words, directory, taken }) =>
      starter.nameFor({ task: words, directory, worktree: true }, [
        ...taken,
        ...sessions.all().map(({ name }) => name),
      ]),

    startOnce({ ticket, plan }) {
      const tell = ({ id }: { id: string }, firstMessage: string): void =>
        report({ type: 'launched', ticket, sessionId: id, firstMessage });
      const launch = launches.get(ticket) ?? sessions.look().then(() => starter.startOnce(plan, tell));
      launches.set(ticket, launch);
      return launch.finally(() => launches.delete(ticket));
    },

    async survey({ directory, allowed, forbidden }) {
      const task = starter.worktrees.taskIn(directory);
      if (!task) throw new Refusal(`${directory} is no worktree, so its change cannot be told from your own.`);
      const checkout = checkoutFor(task);
      const target = `refs/heads/${(await starter.worktrees.aimed(task)).target}`;
      const [base, { tree, tooLarge }] = await Promise.all([forkPoint(task.id, target), snapshots.take(checkout)]);
      const changed = async (globs: string[]): Promise<string[]> => {
        const diff = ['diff-tree', '-r', '--name-only', '-z', base || target, tree, '--', ...globs];
        const status = ['ls-files', '--modified', '--others', '--exclude-standard', '-z', '--', ...globs];
        const [inTree, onDisk] = await Promise.all([
          snapshots.git(checkout, diff),
          tooLarge.length > 0 ? git(task.id, status) : '',
        ]);
        return [...inTree.split('\0').filter(Boolean), ...onDisk.split('\0').filter((path) => tooLarge.includes(path))];
      };
      const [all, strays] = await Promise.all([
        changed([]),
        strayPaths(async (globs) => [...(await changed(globs)), ...(await hiddenChanges(task.id, globs))], {
          allowedPaths: allowed,
          forbiddenPaths: forbidden,
        }),
      ]);
      return { root: task.id, tree, changed: all.length, strays };
    },

    async runJob(job) {
      const root = starter.worktrees.taskIn(job.directory)?.id;
      return jobs.run({
        ...job,
        variables: { ...job.variables, ...(root && { PORT: String(await new Ports(store).of(root)) }) },
      });
    },
    stopJob: ({ jobId }) => jobs.stop(jobId),
  } satisfies Partial<Handlers>;
};
