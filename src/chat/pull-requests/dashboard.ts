import type { Session } from '../../hosts/session.js';
import { pullRequestKind } from '../../store/kinds/pull-requests.js';
import type { Records } from '../../store/records.js';
import type { Piece } from '../../telegram/rich-text.js';
import type { Chat } from '../feature.js';
import { type Followed, isOpen } from './standing.js';
import { summary } from './view.js';

export function followedIn({ records, telegram }: Chat): Records<Followed> {
  return records(pullRequestKind, telegram.chatId);
}

/** From what is stored, so that the dashboard never waits for GitHub. */
export function pullRequestLine(chat: Chat, { host, repository }: Session, branch: string | undefined): Piece {
  const own = followedIn(chat)
    .all()
    .filter((each) => each.host === host && each.repository === repository?.path && each.branch === branch);
  const followed = own.findLast(isOpen) ?? own.at(-1);
  return followed && summary(followed);
}
