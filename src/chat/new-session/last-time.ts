import { agentOn, ifInTime } from '../../hosts/host.js';
import type { ItemOf } from '../../store/kind.js';
import type { lastChoicesKind } from '../../store/kinds/cards.js';
import { bold, clip, code, concat, join, type RichText } from '../../telegram/rich-text.js';
import type { Chat } from '../feature.js';
import { onMachine, pathOn } from '../wording.js';

export type Choices = ItemOf<typeof lastChoicesKind>['choices'];

/** What "the same as last time" would start. Nothing when a part of it is gone. */
export async function describeRepeat({ catalogue, hosts }: Chat, last: Choices): Promise<RichText | undefined> {
  const { agent, directory, preset, noApprovals, worktree } = last;
  const host = hosts.find(last.host);
  const kind = host && agentOn(host, agent);
  if (!host || !kind || (preset && !Object.hasOwn(catalogue.presets, preset))) return undefined;
  if (!(await ifInTime(host, host.call('findDirectory', { text: directory })))) return undefined;
  const branch = typeof worktree === 'object' && worktree.branch;
  const branches = worktree && (await ifInTime(host, host.call('branches', { directory })));
  if (worktree && (!branches || (branch && !branches.all.includes(branch)))) return undefined;
  return join(
    [
      concat(`Last time: ${kind.label} in `, code(clip(pathOn(host, directory), 300)), onMachine(hosts, host)),
      preset && `with the preset ${preset}`,
      branch ? concat('in the worktree of ', code(branch)) : worktree && 'in a new worktree',
      noApprovals && bold('⚠️ without approvals'),
    ],
    ', ',
  );
}
