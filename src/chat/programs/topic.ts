import type { Session } from '../../hosts/session.js';
import { clip, foldedQuote, italic, lines } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import type { Chat } from '../feature.js';

/** A program without a topic speaks in General. */
export function topicOf({ bindings }: Chat, session: Session | undefined): string {
  return bindings.topicOf(session?.id ?? '') ?? general;
}

/** Shows in a session's topic what a program has sent to it, or from it. */
export function note({ bindings, outbox }: Chat, sessionId: string | undefined, heading: string, body: string): void {
  const topic = bindings.topicOf(sessionId ?? '');
  if (topic) outbox.send({ topic, priority: 'reply' }, { text: lines(italic(heading), foldedQuote(clip(body, 3000))) });
}
