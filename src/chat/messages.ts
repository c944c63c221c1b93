import type { Message } from 'grammy/types';
import type { Submission } from '../hosts/outbound.js';
import type { InboxItem, Session } from '../hosts/session.js';
import type { Outgoing } from '../telegram/outbox/outbox.js';
import { jointAfter, nextPartMs } from '../telegram/pastes.js';
import { clip } from '../telegram/rich-text.js';
import { general } from '../telegram/topics.js';
import { withoutCodeMarks } from '../telegram/typed-text.js';
import { button, type Chat, type Feature, unbound } from './feature.js';

/** A hold that ends sooner is not worth a message. */
const quietHoldMs = 3000;
const over = 'It is no longer waiting.';
const maxQuoted = 1000;
const service =
  /^(forum_|general_forum|pinned_|new_chat|left_chat|delete_chat|chat_owner|community_|migrate_|video_chat|boost_|checklist_tasks|poll_option|write_access)|_(created|changed|set)$/;

/** Hands the user's text to the session's inbox, and shows what becomes of it. */
export function messages({ sessions, bindings, outbox, log }: Chat): Feature {
  const joints = new Map<string, string | undefined>();

  function show(item: InboxItem): void {
    const [topic, notice] = [bindings.topicOf(item.sessionId), noticeFor(item)];
    if (topic && notice)
      outbox.show(keyOf(item), { topic, priority: 'answer' }, { ...notice, replyTo: item.messageId });
  }

  function showIfStillHeld({ id, sessionId }: InboxItem): void {
    const check = (): void => {
      try {
        const item = sessions.inbox.unsent(sessionId, { alsoTyped: true }).find((each) => each.id === id);
        if (item?.status.name === 'held' && !outbox.isShown(keyOf(item))) show(item);
      } catch (error) {
        log.warn('Could not tell of a held message', error);
      }
    };
    setTimeout(check, quietHoldMs).unref();
  }

  return {
    onMessage({ message, text, topic, session, respond }) {
      if (Object.keys(message).some((field) => service.test(field))) return;
      if (!session) return respond(topic === general ? notForGeneral(outbox) : unbound);
      if (message.text === undefined)
        return respond({
          text: 'An agent can take text, voice, photos and files, but not this.',
          replyTo: message.message_id,
        });

      const [joint, next] = [joints.get(session.id) ?? '\n', jointAfter(message.text)];
      const open = { group: `paste ${message.from?.id}`, forMs: next === undefined ? 0 : nextPartMs };
      joints.set(session.id, next);
      if (sessions.inbox.extend(session.id, joint + text, open, message.message_id)) return;
      sessions.inbox.submit({ ...submissionOf(session, message, text), open: next === undefined ? undefined : open });
    },

    onStart() {
      for (const { id } of bindings.all()) sessions.inbox.unsent(id, { alsoTyped: true }).forEach(showIfStillHeld);
    },

    needNoMachine: ['cancel'],
    buttons: {
      cancel: async ({ args: [id = ''] }) =>
        (await sessions.inbox.cancel(id)) ? undefined : 'Too late: it is no longer waiting.',
      feed: async ({ args: [id = ''] }) => ((await sessions.inbox.feed(id)) ? undefined : over),
      'way-back': async ({ args: [id = ''] }) => ((await sessions.inbox.insist(id)) ? 'Returning…' : over),
      resend: async ({ args: [id = ''] }) => ((await sessions.inbox.resend(id)) ? 'Sending…' : over),
    },

    onSession(session, event) {
      const topic = bindings.topicOf(session.id);
      if (event.type !== 'inbox' || !topic) return;
      const { item } = event;
      const key = keyOf(item);
      const address = { topic, priority: 'answer' } as const;
      if (item.status.name === 'delivered' && item.messageId > 0) outbox.react(topic, item.messageId, '👀');
      // Removed while it is typed, so that a second failure is a new message and not an unseen edit.
      if (item.status.name === 'typing' || item.status.name === 'delivered' || item.status.name === 'queued')
        outbox.remove(key, address);
      if (item.status.name === 'held' && !outbox.has(key)) showIfStillHeld(item);
      else show(item);
    },
  };
}

/** The message as its agent gets it: with what it quotes or replies to, and marked when someone else wrote it. */
export function submissionOf(session: Session, message: Message, text: string): Submission {
  // To a shell, `> ` would begin a redirection.
  const quoted = /^[/!]/.test(text) || session.shell === 'on' ? undefined : quotedIn(message)?.replace(/^/gm, '> ');
  const own = text.startsWith('!') ? `!${withoutCodeMarks(text.slice(1))}` : text;
  return {
    sessionId: session.id,
    text: [isForward(message) && '[Forwarded message]', quoted && `${quoted}\n`, own].filter(Boolean).join('\n'),
    messageId: message.message_id,
    sentAt: message.date * 1000,
    // The marks of a rich message are ours, so a shell shows them first.
    typedByUser: !isForward(message) && message.text !== undefined && !message.rich_message && !message.checklist,
  };
}

export function isForward({ forward_origin, via_bot }: Message): boolean {
  return forward_origin !== undefined || via_bot !== undefined;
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

export function notForGeneral({ topics }: Chat['outbox']): string {
  return topics.areOff
    ? 'This reached no agent, because topics are off. Turn them on, and write in its topic. A reply to a card works here.'
    : 'Write in an agent’s topic. /sessions lists them, and /help the commands.';
}

function quotedIn({ quote, reply_to_message: replied }: Message): string | undefined {
  const whole = replied?.text ?? replied?.caption;
  return quote?.text ?? (whole && clip(whole, maxQuoted));
}

function keyOf({ id }: InboxItem): string {
  return `inbox:${id}`;
}
