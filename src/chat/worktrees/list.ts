import { type Host, ifInTime, type Output } from '../../hosts/host.js';
import { Refusal, type Session, type Task } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { bold, clip, code, concat, italic, lines, paragraphs, type RichText } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { distinctLabels } from '../button-labels.js';
import { button, type Chat, type Feature, inRows, type Origin, pageNumber, pager } from '../feature.js';
import { count, onMachine, pathOn } from '../wording.js';
import { refTo } from './subject.js';

const pageSize = 8;
const slowHostMs = 5000;

export interface Listed {
  host: Host;
  task: Task;
  branch: string;
  running: Session[];
}

/** `/worktrees`: all of them, with a session or without, each a tap away from its `/finish` card. */
export function worktreeList(chat: Chat): Feature {
  const { hosts, sessions } = chat;

  async function card({ topic, session }: Origin, requested: number): Promise<Outgoing> {
    const { found, silent } = await worktreesOn(chat, hosts.all());
    const missing = silent.length > 0 && italic(`No answer from ${silent.map(({ name }) => name).join(', ')}.`);
    if (found.length === 0)
      return { text: paragraphs('There are no worktrees. /new can start an agent in one.', missing) };
    const page = Math.min(requested, Math.ceil(found.length / pageSize) - 1);
    const shown = found.slice(page * pageSize, (page + 1) * pageSize);
    const standings = await Promise.all(shown.map(standingOf));
    const groups = new Map<string, RichText[]>();
    for (const [index, each] of shown.entries()) {
      const { host, task } = each;
      const heading = concat('📁 ', code(clip(pathOn(host, task.repository), 60)), onMachine(hosts, host));
      groups.set(heading.text, [...(groups.get(heading.text) ?? [heading]), entry(each, standings[index])]);
    }
    const labels = distinctLabels(shown.map(({ branch }) => branch));
    const buttons = shown.map(({ host, task, running }, index) => {
      const isOwn = running.some(({ id }) => id === session?.id);
      return button(labels[index] ?? '', 'finish-open', isOwn ? '' : refTo(chat, topic, host, task.id));
    });
    return {
      text: paragraphs(...[...groups.values()].map((group) => lines(...group)), missing),
      buttons: [...inRows(buttons, 2), pager(page, found.length > (page + 1) * pageSize, 'worktrees')],
    };
  }

  function entry({ task, branch, running }: Listed, standing: Output<'standing'> | undefined): RichText {
    const { ahead = 0, behind = 0, uncommitted = 0, conflicts = [] } = standing ?? {};
    const facts = [
      running.map((each) => clip(sessions.nameOf(each), 30)).join(', ') || 'no session',
      ahead > 0 && count(ahead, 'commit'),
      uncommitted > 0 && `${uncommitted} uncommitted`,
      standing ? ahead + uncommitted === 0 && 'nothing to merge' : 'git did not answer',
      behind > 0 && `${behind} behind`,
      conflicts.length > 0 && '⚠️ conflict',
    ];
    return lines(
      concat(bold(verbatim(clip(branch, 60))), ' → ', verbatim(clip(task.target, 40))),
      verbatim(facts.filter(Boolean).join(' · ')),
    );
  }

  return {
    commands: [
      {
        name: 'worktrees',
        description: 'All worktrees, also those without a session',
        run: async (incoming) => incoming.respond(await card(incoming, 0)),
      },
    ],
    needNoMachine: ['worktrees'],
    buttons: { worktrees: async (tap) => void tap.edit(await card(tap, pageNumber(tap.args[0]))) },
  };
}

/** A machine that is unreachable or slow is `silent`. */
export async function worktreesOn({ sessions }: Chat, hosts: Host[]): Promise<{ found: Listed[]; silent: Host[] }> {
  const answers = await Promise.all(hosts.map((host) => ifInTime(host, host.call('worktrees', {}), slowHostMs)));
  return {
    found: hosts.flatMap((host, index) =>
      (answers[index] ?? []).map(({ sessionIds, ...worktree }) => ({
        ...worktree,
        host,
        running: sessionIds.flatMap((id) => sessions.get(id) ?? []),
      })),
    ),
    silent: hosts.filter((_, index) => !answers[index]),
  };
}

/** One broken worktree must not hide the others. */
export function standingOf({ host, task }: Listed): Promise<Output<'standing'> | undefined> {
  return ifInTime(host, host.call('standing', { task }), slowHostMs).catch((error) => {
    if (error instanceof Refusal) return undefined;
    throw error;
  });
}
