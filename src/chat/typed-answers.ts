import { hasStatus } from '../hosts/session.js';
import type { ItemOf } from '../store/kind.js';
import { answerOfferKind } from '../store/kinds/cards.js';
import { newId } from '../store/records.js';
import type { Address } from '../telegram/outbox/outbox.js';
import { jointAfter, nextPartMs, withPartEdited } from '../telegram/pastes.js';
import { shorten } from './button-labels.js';
import { button, type Chat, type Feature, type Incoming, type OpenQuestion, type Tap, type Toast } from './feature.js';
import { submissionOf } from './messages.js';

/** The inbox lets the text go after this long, whatever has become of the question. */
const holdMs = 24 * 3_600_000;
const over = 'That question is no longer open.';

type Offer = ItemOf<typeof answerOfferKind>;

/** Holds text that was typed under a question, and offers to make it the answer. Nothing but that tap does. */
export function typedAnswers({ sessions, outbox, records }: Chat, features: Feature[]): Feature {
  const offers = records(answerOfferKind);
  const cutPastes = new Map<number, { id: string; until: number; separator: string }>();
  const questionsIn = (topic: string): OpenQuestion[] =>
    features.flatMap(({ questions }) => questions?.openIn(topic) ?? []).sort((a, b) => a.since - b.since);
  const questionOf = ({ topic, question }: Offer): OpenQuestion | undefined =>
    questionsIn(topic).find(({ id }) => id === question);
  const addressOf = ({ topic }: Offer): Address => ({ topic, priority: 'answer' });

  function hold(incoming: Incoming, question: OpenQuestion): string {
    const { message, text, topic, session } = incoming;
    const submission = session && submissionOf(session, message, text);
    const open = { group: groupOf(message.message_id), forMs: holdMs };
    const id = submission ? sessions.inbox.submit({ ...submission, open }) : newId();
    const offer = offers.put({ id, topic, question: question.id, text, messageId: message.message_id, submission });
    const ways = question.blocksMessages ? [] : [button('Send now', 'not-answer', id)];
    outbox.show(`offer:${id}`, addressOf(offer), {
      text: `⏳ Held, because a question is open: ${shorten(question.title.replace(/^❓ /, ''), 100)}${session ? '\n\nUnless it is the answer, it will be sent afterwards.' : ''}`,
      buttons: [
        [{ ...button('Use as the answer', 'use-answer', id), style: 'primary' }],
        session ? [...ways, button('Cancel', 'cancel', id)] : [],
      ],
      replyTo: message.message_id,
    });
    return id;
  }

  function addPart({ userId, topic, text }: Incoming): string | undefined {
    const { id = '', until = 0, separator = '' } = cutPastes.get(userId) ?? {};
    const offer = offers.get(id);
    if (offer?.topic !== topic || until < Date.now()) return undefined;
    const { submission, messageId } = offer;
    const more = separator + text;
    if (submission) sessions.inbox.extend(submission.sessionId, more, { group: groupOf(messageId), forMs: holdMs });
    offers.update(id, {
      text: offer.text + more,
      submission: submission && { ...submission, text: submission.text + more },
    });
    return id;
  }

  /** From here on it is a message like any other. */
  function release(offer: Offer): undefined {
    const { id, submission, messageId } = offer;
    offers.delete(id);
    if (!submission) return void outbox.amend(`offer:${id}`, addressOf(offer), { text: `${over} This was not sent.` });
    outbox.remove(`offer:${id}`, addressOf(offer));
    sessions.inbox.extend(submission.sessionId, '', { group: groupOf(messageId), forMs: 0 });
  }

  async function use(offer: Offer): Promise<Toast> {
    const { id, topic, text, messageId, submission } = offer;
    const question = questionOf(offer);
    if (!question) return release(offer) ?? over;
    offers.delete(id);
    outbox.remove(`offer:${id}`, addressOf(offer));
    // Out of the inbox first, which would deliver it as soon as the question closes.
    if (submission && !(await sessions.inbox.cancel(id))) return 'Too late: it was sent as a message.';
    outbox.remove(`inbox:${id}`, addressOf(offer));
    let isTaken = false;
    try {
      isTaken = await question.answer(text);
    } finally {
      if (isTaken) outbox.react(topic, messageId, '👀');
      else if (submission) sessions.inbox.submit(submission);
    }
    return isTaken ? undefined : `The question closed first.${submission ? ' This goes as a message.' : ''}`;
  }

  function sendNow(offer: Offer): Toast {
    const isBehind = offers.all().find(({ topic }) => topic === offer.topic)?.id !== offer.id;
    release(offer);
    return isBehind ? 'It will follow the held message above.' : undefined;
  }

  const onOffer =
    (handle: (offer: Offer) => Toast | Promise<Toast>) =>
    ({ args: [id = ''], topic }: Tap): Toast | Promise<Toast> => {
      const offer = offers.get(id);
      return offer?.topic === topic ? handle(offer) : 'It is no longer waiting.';
    };

  return {
    buttons: { 'use-answer': onOffer(use), 'not-answer': onOffer(sendNow) },
    onMessage(incoming) {
      const { message, text, topic, userId } = incoming;
      const question = questionsIn(topic).at(-1);
      if (!question || message.text === undefined) return false;
      const continued = addPart(incoming);
      if (!continued && /^(!|\/[\w:-]+(\s|$))/.test(text)) return false;
      const joint = jointAfter(message.text);
      cutPastes.set(userId, {
        id: continued ?? hold(incoming, question),
        until: joint === undefined ? 0 : Date.now() + nextPartMs,
        separator: joint ?? '',
      });
    },
    onEdit({ message, text, topic, session }, before) {
      const offer = offers.all().find(({ messageId }) => messageId === message.message_id);
      if (!offer) return false;
      const whole = jointAfter(offer.text) === undefined ? text : withPartEdited(offer.text, before, text);
      if (whole === undefined) return false;
      const submission = offer.submission && session && submissionOf(session, message, whole);
      offers.update(offer.id, { text: whole, submission });
      if (submission) sessions.inbox.revise(offer.id, submission.text);
      outbox.react(topic, message.message_id, '✍');
    },
    onSession(_, event) {
      if (event.type !== 'inbox' || hasStatus(event.item, 'queued', 'held', 'stale')) return;
      const offer = offers.get(event.item.id);
      if (offer) release(offer);
    },
    onStart() {
      const releaseOutdated = (): void => {
        for (const offer of offers.all()) if (!questionOf(offer)) release(offer);
      };
      for (const { questions } of features) questions?.onChange(releaseOutdated);
      sessions.onSweep(releaseOutdated);
      releaseOutdated();
    },
  };
}

function groupOf(messageId: number): string {
  return `answer ${messageId}`;
}
