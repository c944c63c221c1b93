import { checkoutOf } from '../../fleet/checkout.js';
import type { Plan } from '../../fleet/starter.js';
import { listBranches } from '../../fleet/worktrees.js';
import { bold, clip, code, concat, join, type RichText } from '../../telegram/rich-text.js';
import type { Chat } from '../feature.js';
import { shortPath } from '../wording.js';
import { isDirectory } from './places.js';

/** The answers to the dialog. A preset goes by name, so that a repeat takes it as it is then. */
export interface Choices extends Pick<Plan, 'agent' | 'directory' | 'noApprovals' | 'worktree'> {
  preset?: string | undefined;
}

/** What "the same as last time" would start. Nothing when a part of it is gone. */
export async function describeRepeat({ catalogue, sessions }: Chat, last: Choices): Promise<RichText | undefined> {
  const { agent, directory, preset, noApprovals, worktree } = last;
  const kind = sessions.launcher.kind(agent);
  if (!kind || !isDirectory(directory) || (preset && !Object.hasOwn(catalogue.presets, preset))) return undefined;
  const repository = checkoutOf(directory)?.repository;
  const branch = typeof worktree === 'object' && worktree.branch;
  if (worktree && (!repository || (branch && !(await listBranches(repository)).includes(branch)))) return undefined;
  return join(
    [
      concat(`Last time: ${kind.label} in `, code(clip(shortPath(directory), 300))),
      preset && `with the preset ${preset}`,
      branch ? concat('in the worktree of ', code(branch)) : worktree && 'in a new worktree',
      noApprovals && bold('⚠️ without approvals'),
    ],
    ', ',
  );
}
