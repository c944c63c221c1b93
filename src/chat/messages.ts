import type { Message } from 'grammy/types';
import type { Submission } from '../sessions/inbox.js';
import type { InboxItem, Session } from '../sessions/session.js';
import type { Outgoing } from '../telegram/outbox/outbox.js';
import { general } from '../telegram/topics.js';
import { button, type Chat, type Feature, unbound } from './feature.js';

/** Telegram's apps cut a long paste into unmarked messages, at the limit or at a line break before it. */
const messageLimit = 4096;
const likelyCutLength = 3000;
const nextPartMs = 1500;

/** Hands the user's text to the session's inbox, and shows what becomes of it. */
export function messages({ sessions, bindings, outbox }: Chat): Feature {
  const separators = new Map<string, string>();

  return {
    onMessage({ message, text, topic, session, respond }) {
      if (message.text === undefined) {
        return hasContent(message) && session
          ? respond({
              text: 'An agent can take text, voice, photos and files, but not this.',
              replyTo: message.message_id,
            })
          : undefined;
      }
      if (!session) return respond(topic === general ? 'Write in an agent’s topic. /sessions lists them.' : unbound);

      const isCut = message.text.length >= likelyCutLength;
      const open = { group: `paste ${message.from?.id}`, forMs: isCut ? nextPartMs : 0 };
      const separator = separators.get(session.id) ?? '\n';
      separators.set(session.id, message.text.length >= messageLimit ? '' : '\n');
      if (sessions.inbox.extend(session.id, separator + text, open)) return;
      sessions.inbox.submit({ ...submissionOf(session, message, text), open: isCut ? open : undefined });
    },

    buttons: {
      cancel: ({ args: [id = ''] }) => (sessions.inbox.cancel(id) ? undefined : 'Too late: it is no longer waiting.'),
      feed: async ({ args: [id = ''] }) => ((await sessions.inbox.feed(id)) ? undefined : 'It is no longer waiting.'),
      'way-back': ({ args: [id = ''] }) => (sessions.inbox.insist(id) ? 'Returning…' : 'It is no longer waiting.'),
      resend: ({ args: [id = ''] }) => (sessions.inbox.resend(id) ? 'Sending…' : 'It is no longer waiting.'),
    },

    onSession(session, event) {
      const topic = bindings.topicOf(session.id);
      if (event.type !== 'inbox' || !topic) return;
      const { item } = event;
      const key = `inbox:${item.id}`;
      const address = { topic, priority: 'answer' } as const;
      if (item.status.name === 'delivered' && item.messageId > 0) outbox.react(topic, item.messageId, '👀');
      // Removed while it is typed, so that a second failure is a new message and not an unseen edit.
      if (item.status.name === 'typing' || item.status.name === 'delivered' || item.status.name === 'queued')
        outbox.remove(key, address);
      const notice = noticeFor(item);
      if (notice) outbox.show(key, address, { ...notice, replyTo: item.messageId });
    },
  };
}

/** The message as its agent gets it: with what it quotes, and marked when someone else wrote it. */
export function submissionOf(session: Session, message: Message, text: string): Submission {
  const isForward = message.forward_origin !== undefined || message.via_bot !== undefined;
  const quoted = /^[/!]/.test(text) ? undefined : message.quote?.text.replace(/^/gm, '> ');
  return {
    sessionId: session.id,
    text: [isForward && '[Forwarded message]', quoted && `${quoted}\n`, text].filter(Boolean).join('\n'),
    messageId: message.message_id,
    sentAt: message.date * 1000,
    typedByUser: !isForward && message.text !== undefined,
  };
}

function noticeFor({ id, status }: InboxItem): Outgoing | undefined {
  switch (status.name) {
    case 'held':
      return {
        text: `⏳ Held, because ${status.reason}. It will be sent afterwards.`,
        buttons: [
          status.hasWayBack ? [button('Back to the conversation', 'way-back', id)] : [],
          [button('Cancel', 'cancel', id)],
        ],
      };
    case 'stale':
      return {
        text: 'This message is over ten minutes old, so it was not sent.',
        buttons: [[button('Send', 'resend', id), button('Discard', 'cancel', id)]],
      };
    case 'maybe-input':
      return {
        text: 'The running command seems to wait for input. Is this it?',
        buttons: [
          [button('Type it in', 'feed', id), button('Run afterwards', 'resend', id), button('Cancel', 'cancel', id)],
        ],
      };
    case 'unconfirmed':
      return {
        text: '⚠️ This was typed, but the agent has not confirmed it. /screenshot shows whether it ran.',
        ring: true,
      };
    case 'failed':
      return {
        text: `⚠️ Not delivered. ${status.reason}`,
        buttons: status.retryable ? [[button('Retry', 'resend', id)]] : [],
        ring: true,
      };
    case 'cancelled':
      return { text: 'Cancelled. It was not sent.' };
    default:
      return undefined;
  }
}

/** As opposed to service messages, such as a pin or a new member. */
function hasContent(message: Message): boolean {
  return ['sticker', 'location', 'contact', 'poll'].some((kind) => kind in message);
}
