import { Refusal } from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import { commentKind, reviewKind } from '../../store/kinds/review.js';
import { idOf, newId } from '../../store/records.js';
import { clip, code, concat, lines } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button, type Chat, type Feature, type Tap, type Toast } from '../feature.js';
import { isForward } from '../messages.js';
import { choices } from '../recovery/choices.js';
import { count, oneLine } from '../wording.js';
import { isAuthor } from './author.js';
import { pathUnder } from './images.js';
import { placeIn } from './pages.js';

type Comment = ItemOf<typeof commentKind>;

/** With Telegram's limit for one message, all of them fit in one prompt. */
const maxComments = 20;
const maxExcerpt = 600;

/** Replies to the pages of a diff. They collect, and one tap sends them as one prompt. */
export function comments(chat: Chat): Feature {
  const { sessions, ended, outbox, records } = chat;
  const all = records(commentKind);
  const reviews = records(reviewKind);
  const waitingIn = (topic: string): Comment[] => all.all().filter((comment) => comment.topic === topic);

  function showCard(topic: string): void {
    const waiting = waitingIn(topic);
    const rows = waiting.map(({ place, text }) =>
      concat(place && concat(code(clip(place.replace(/.*\//, ''), 40)), ' '), verbatim(clip(oneLine(text), 60))),
    );
    const version = versionOf(waiting);
    outbox.show(
      `comments:${waiting[0]?.card}`,
      { topic, priority: 'answer' },
      {
        text: lines(`💬 ${count(waiting.length, 'comment')}, not sent yet`, ...rows),
        buttons: [
          [
            { ...button('Send to the agent', 'comments-send', version), style: 'primary' },
            button('Discard', 'comments-discard', version),
          ],
        ],
      },
    );
  }

  /** A tap counts only for the comments that its card listed. */
  const onListed =
    (handle: (waiting: Comment[], tap: Tap) => string) =>
    (tap: Tap): Toast => {
      const waiting = waitingIn(tap.topic);
      if (waiting.length === 0) return 'No comments are waiting.';
      if (versionOf(waiting) !== tap.args[0]) return 'The comments have changed. Look again.';
      tap.edit(handle(waiting, tap));
      for (const { id } of waiting) all.delete(id);
      return undefined;
    };

  function send(waiting: Comment[], { session, topic, messageId, respond }: Tap): string {
    const message = { text: promptOf(waiting), messageId, typedByUser: false };
    const former = ended.get(topic)?.session;
    if (!waiting.every(({ author }) => isAuthor(session ?? former, author)))
      throw new Refusal('These comments are for a session that this topic no longer has. /attach it, or discard them.');
    if (session?.shell !== 'on' && (session?.runId || session?.launch?.pending)) {
      sessions.inbox.submit({ ...message, sessionId: session.id, sentAt: Date.now() });
      return `💬 Sent ${count(waiting.length, 'comment')}.`;
    }
    if (!former) throw new Refusal('No agent runs here, so the comments still wait. Start one, and tap again.');
    ended.keep(topic, message);
    respond({
      text: 'No agent is running here. The comments are kept for the one that you start.',
      buttons: choices(chat, former),
    });
    return `💬 ${count(waiting.length, 'comment')} for the next agent.`;
  }

  return {
    needNoMachine: ['comments-discard'],
    buttons: {
      'comments-send': onListed(send),
      'comments-discard': onListed((waiting) => `💬 Discarded ${count(waiting.length, 'comment')}.`),
    },

    onMessage({ message, text, topic, session, repliesTo = '' }) {
      const [, id] = /^review:([^:]+)/.exec(repliesTo) ?? [];
      if (!id || isForward(message)) return false;
      const review = reviews.get(id);
      if (!review) throw new Refusal('That diff is too old, so this was not sent. Send /diff for a new one.');
      if (!isAuthor(session ?? ended.get(topic)?.session, review.author))
        throw new Refusal(
          'That change is not this topic’s, so this was not sent. Comment on /diff in its agent’s topic.',
        );
      if (message.text === undefined) return false;
      const waiting = waitingIn(topic);
      if (waiting.length >= maxComments)
        throw new Refusal(
          `${maxComments} comments are waiting, which is the limit. Send those, and then this one again.`,
        );
      const { text: page = '', caption } = message.reply_to_message ?? {};
      const { place, excerpt } = placeIn(page, message.quote) ?? {
        place: caption && pathUnder(caption),
        excerpt: message.quote?.text,
      };
      all.put({
        id: String(message.message_id),
        topic,
        card: waiting[0]?.card ?? newId(),
        author: review.author,
        place,
        excerpt: excerpt && clip(excerpt, maxExcerpt),
        text,
      });
      outbox.react(topic, message.message_id, '✍');
      showCard(topic);
    },

    onEdit({ message, text, topic }) {
      if (all.get(String(message.message_id))?.topic !== topic) return false;
      all.update(String(message.message_id), { text });
      showCard(topic);
    },
  };
}

function promptOf(waiting: Comment[]): string {
  const items = waiting.map(({ place = 'The whole change', excerpt, text }, index) =>
    [`${index + 1}. ${place}`, excerpt?.replace(/^/gm, '> '), text].filter(Boolean).join('\n'),
  );
  return ['Review comments on the change. Please address each.', ...items].join('\n\n');
}

function versionOf(waiting: Comment[]): string {
  return idOf(...waiting.flatMap(({ id, text }) => [id, text]));
}
