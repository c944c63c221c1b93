import { basename, resolve } from 'node:path';
import pLimit from 'p-limit';
import * as v from 'valibot';
import type { Host } from '../../hosts/host.js';
import { type Operation, type OperationCall, operation } from '../../hosts/operation.js';
import { type MergeResult, Refusal, type Script } from '../../hosts/session.js';
import { general } from '../../telegram/topics.js';
import type { Chat } from '../feature.js';
import { topicOf } from '../programs/topic.js';
import { count } from '../wording.js';
import { type Listed, standingOf, worktreesOn } from './list.js';
import { refTo, subjectOf, ticketOf } from './subject.js';
import { inMidTurn, overview, removalCard } from './view.js';
import { commitOf, commitsToMerge, requireRemovable, type Work, workOf } from './work.js';

const which = { name: v.pipe(v.string(), v.nonEmpty()), cwd: v.optional(v.string()) };
const yesOrNo = v.optional(v.boolean());

/** `panegram worktree …`. `takeResult` is true when a command was waiting for that merge, and has its result. */
export function worktreeOperations(chat: Chat): {
  operations: Record<string, Operation>;
  takeResult(ticket: string, result: MergeResult): boolean;
} {
  const { hosts, sessions, outbox } = chat;
  const waiting = new Map<string, (result: MergeResult) => void>();
  const hostsFor = ({ host }: OperationCall): Host[] => (host.isLocal ? hosts.all() : [host]);

  async function list(call: OperationCall): Promise<object[]> {
    const { found } = await worktreesOn(chat, hostsFor(call));
    return pLimit(4).map(found, async (each) => ({
      branch: each.branch,
      target: each.task.target,
      directory: each.task.id,
      host: each.host.name,
      sessions: each.running.map((session) => sessions.nameOf(session)),
      ...(await standingOf(each)),
    }));
  }

  /** By its branch, its folder or a path in it. One on the machine that asks goes first, and there one of its repository. */
  async function named(name: string, cwd: string | undefined, call: OperationCall): Promise<Listed> {
    const { found } = await worktreesOn(chat, hostsFor(call));
    const isIn = (path: string | undefined, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);
    const isPath = /^(\/|\.\.?(\/|$))/.test(name);
    const all = found.filter(({ host, task, branch }) =>
      isPath
        ? host === call.host && isIn(resolve(cwd ?? '/', name), task.id)
        : [branch, basename(task.id)].some((each) => name === each || name === `${each}@${host.name}`),
    );
    const near = all.filter(({ host }) => host === call.host);
    const here = near.filter(({ task }) => isIn(cwd, task.repository) || isIn(cwd, task.id));
    const matches = [here, near, all].find(({ length }) => length > 0) ?? [];
    const [match, other] = matches;
    if (!match) throw new Refusal(`There is no worktree ${name}. See: panegram worktree list`);
    if (!other) return match;
    const places = matches.map(({ host, task, branch }) => (host === call.host ? task.id : `${branch}@${host.name}`));
    throw new Refusal(`Several worktrees are called ${name}. Say which: ${places.join(', ')}.`);
  }

  /** Resolves only for a person, and with scripts that were allowed. Otherwise the chat is asked. */
  async function permitted(
    { name, cwd }: { name: string; cwd?: string | undefined },
    purpose: 'merge' | 'removal',
    call: OperationCall,
  ): Promise<{ work: Work; scripts: Script[] }> {
    const [{ host, task, running }, caller] = await Promise.all([named(name, cwd, call), call.caller()]);
    const topic = topicOf(chat, caller.session);
    const session = topic === general ? undefined : running.find(({ id }) => id === caller.session?.id);
    const work = await workOf(
      chat,
      subjectOf(chat, { topic, session }, session ? '' : refTo(chat, topic, host, task.id)),
    );
    if (work.isMerging) throw new Refusal(`${work.branch} is being merged.`);
    if (purpose === 'removal') await requireRemovable(work, caller.isAgent ? session : undefined);
    else if (commitsToMerge(work) === 0) throw new Refusal(`${work.branch} has nothing to merge.`);
    const { all, unseen } = await host.call('scripts', { task: work.task, purpose });
    if (!caller.isAgent && !unseen) return { work, scripts: all };

    const heading = `${caller.isAgent ? 'An agent' : 'The command line'} asks to ${purpose === 'merge' ? 'merge this' : 'remove this worktree'}.`;
    const card =
      purpose === 'merge' ? await overview(work, heading) : removalCard(work, session !== undefined, heading);
    // Asked again, it changes the same card and rings no more.
    outbox.show(
      `worktree-ask:${purpose}:${topic}:${work.described.token}`,
      { topic, priority: 'reply' },
      { ...card, ring: true },
    );
    const reason = caller.isAgent
      ? 'That is for the user to decide'
      : `.panegram/${unseen?.name} has not been allowed yet`;
    throw new Refusal(`${reason}, so nothing was done. A card in the chat asks for it.`, { retryable: false });
  }

  async function merge(
    work: Work,
    checks: Script[],
    squash: boolean | undefined,
    { abandoned }: OperationCall,
  ): Promise<object> {
    const { host, task, branch, busy } = work;
    if (busy) throw new Refusal(`${inMidTurn(busy)}. Merge when it is done.`);
    const ticket = ticketOf(work);
    const ended = new Promise<MergeResult>((resolve, reject) => {
      waiting.set(ticket, resolve);
      // The merge goes on, and the chat hears how it ended.
      abandoned.addEventListener('abort', () => reject(new Refusal('The command was ended.')));
    });
    try {
      const [result] = await Promise.all([ended, host.call('merge', { ...commitOf(work), squash, checks, ticket })]);
      if (!result.merged)
        throw new Refusal(
          `Not merged, and ${task.target} is untouched. ${result.problem}\n${result.detail ?? ''}`.trim(),
        );
      const left = work.losses.files.filter(({ kind }) => kind !== 'plain').map(({ path }) => path);
      const notes = [
        `Merged ${branch} into ${task.target}.`,
        left.length > 0 && `Left out: ${left.join(', ')}.`,
        result.submodules?.length && `Push these submodules before ${task.target}: ${result.submodules.join(', ')}.`,
      ];
      return { text: notes.filter(Boolean).join(' ') };
    } finally {
      waiting.delete(ticket);
    }
  }

  async function remove({ host, task, losses, branch }: Work, [teardown]: Script[], force = false): Promise<object> {
    const commits = losses.commits.length + losses.innerCommits.length;
    const files = losses.files.filter(({ kind }) => kind !== 'behind').length;
    if (!force && commits + files > 0)
      throw new Refusal(
        `${branch} has ${count(commits, 'unmerged commit')} and ${count(files, 'uncommitted file')}. Merge it first, or add --force to lose them.`,
      );
    const { hasGrown, failure } = await host.call('removeWorktree', { task, token: losses.token, teardown });
    if (hasGrown) throw new Refusal(`${branch} changed just now, so it is kept.`);
    if (failure) throw new Refusal(`The teardown script failed, so ${branch} is kept.\n${failure}`);
    return { text: `Removed ${task.id}.` };
  }

  return {
    operations: {
      'worktree-list': (_, call) => list(call),
      'worktree-merge': operation({ ...which, squash: yesOrNo }, async (input, call) => {
        const { work, scripts } = await permitted(input, 'merge', call);
        return merge(work, scripts, input.squash, call);
      }),
      'worktree-remove': operation({ ...which, force: yesOrNo }, async (input, call) => {
        const { work, scripts } = await permitted(input, 'removal', call);
        return remove(work, scripts, input.force);
      }),
    },
    takeResult(ticket, result) {
      waiting.get(ticket)?.(result);
      return waiting.has(ticket);
    },
  };
}
