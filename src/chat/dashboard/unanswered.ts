import { hasStatus, isAnyOf, type Session, type SessionEvent } from '../../hosts/session.js';
import { unansweredKind } from '../../store/kinds/topics.js';
import type { Chat } from '../feature.js';

/** Notes a finished turn, until the user next writes to that session. */
export function noteAnswers({ records }: Chat, { id, shell }: Session, event: SessionEvent): void {
  const marks = records(unansweredKind);
  // Mail and scripts have no message in the chat.
  const cameFromChat = event.type === 'inbox' && event.item.messageId > 0 && hasStatus(event.item, 'delivered');
  if (cameFromChat || isAnyOf(event, 'user-text', 'conversation-changed', 'agent-started', 'agent-exited', 'closed'))
    marks.delete(id);
  if (event.type !== 'turn-ended' || marks.get(id)) return;
  // A shell command asks for no answer, and a turn with tasks in the background goes on.
  const isCommand = shell === 'on' || event.exitCode !== undefined;
  if (!event.interrupted && !isCommand && event.backgroundTasks === 0) marks.put({ id, since: Date.now() });
}

/** When the first turn ended that the user has yet to answer. */
export function unansweredSince({ records }: Chat, { id }: Session): number | undefined {
  return records(unansweredKind).get(id)?.since;
}
