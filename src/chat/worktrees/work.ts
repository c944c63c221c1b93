import type { Host, Input, Output } from '../../hosts/host.js';
import { Refusal, type Session, toCommit } from '../../hosts/session.js';
import type { Chat } from '../feature.js';
import { followedIn } from '../pull-requests/dashboard.js';
import type { Subject } from './subject.js';

/** A worktree as it is at this moment. */
export interface Work extends Subject, Omit<Output<'work'>, 'sessionIds'> {
  withSecrets: boolean;
  /** The sessions that run in it. */
  running: Session[];
  /** A session in it that is in the middle of a turn. */
  busy: Session | undefined;
}

export async function workOf(chat: Chat, subject: Subject, withSecrets = false): Promise<Work> {
  const { sessions } = chat;
  const { sessionIds, ...work } = await subject.host.call('work', { ...subject.place, withSecrets });
  const running = sessionIds.flatMap((id) => sessions.get(id) ?? []);
  const busy = running.find(
    (each) => each.launch?.pending || each.inTurn || ['working', 'waiting'].includes(sessions.stateOf(each)),
  );
  const losses = { ...work.losses, commits: notMergedOnGitHub(chat, subject.host, work) };
  return { ...subject, ...work, losses, withSecrets, running, busy };
}

/** The local target knows nothing of such a merge until it is pulled, and never of a squash. */
function notMergedOnGitHub(
  chat: Chat,
  host: Host,
  { task, branch, losses }: Omit<Output<'work'>, 'sessionIds'>,
): string[] {
  const merged = followedIn(chat)
    .all()
    .filter((each) => chat.hosts.find(each.host) === host && each.repository === task.repository)
    .filter(({ pull, ...each }) => each.branch === branch && pull.state === 'merged' && pull.base === task.target);
  // With the newest first, all that follows the request's last commit went into it.
  const last = losses.commits.findIndex((line) =>
    merged.some(({ pull }) => pull.head.startsWith(line.split(' ')[0] ?? '-')),
  );
  return last < 0 ? losses.commits : losses.commits.slice(0, last);
}

/** How many commits a merge would bring, with the one that it makes first. */
export function commitsToMerge({ losses, withSecrets }: Work): number {
  return losses.commits.length + Math.min(1, toCommit(losses.files, withSecrets).length);
}

export function commitOf({ task, losses, described, withSecrets, session, running, branch }: Work): Input<'push'> {
  return { task, files: losses.files, described, withSecrets, message: (session ?? running[0])?.name ?? branch };
}

/** `own` is the session that would be ended for it. */
export async function requireRemovable({ host, task, running }: Work, own?: Session): Promise<void> {
  const other = running.find(({ id }) => id !== own?.id);
  if (other)
    throw new Refusal(
      `${other.name} works in this worktree${own ? ' too' : ''}. End it first, or use /finish in its topic.`,
    );
  await host.call('checkRemoval', { task });
}
