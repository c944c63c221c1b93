import type { Plan } from '../../fleet/starter.js';
import type { Submission } from '../../sessions/inbox.js';
import type { Session } from '../../sessions/session.js';
import { clip } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import type { Chat } from '../feature.js';
import { attach } from '../topics.js';

export interface Sender extends Pick<Submission, 'messageId' | 'typedByUser'> {
  /** Saves the files of the first message, once it is known where the agent works. */
  mentionsIn?(directory: string): string[];
}

/** Starts the session in this topic if that is free, else in a new one. */
export function openSession(chat: Chat, plan: Plan, here: string, sender: Sender, split?: Session): Promise<Session> {
  const { sessions, bindings, outbox, starter } = chat;
  const { mentionsIn, ...from } = sender;
  const claim = (session: Session, task: string, paneId?: string): void => {
    const text = [task, ...(mentionsIn?.(session.directory) ?? [])].filter(Boolean).join('\n');
    const topic = paneId
      ? bindings.topicOf(session.id)
      : attach(chat, session, bindings.sessionIn(here) ? general : here);
    const tell = (note: string): unknown => topic && outbox.send({ topic, priority: 'answer' }, { text: note });
    if (plan.noApprovals) tell('⚠️ It runs without approvals.');
    if (text && topic !== here) tell(`↪ ${clip(text, 3000)}`);
    if (text) sessions.inbox.submit({ ...from, sessionId: session.id, text, sentAt: Date.now(), paneId });
  };
  return starter.start(plan, claim, split);
}
