import { bold, concat } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import type { Chat, Incoming } from '../feature.js';
import { age } from '../wording.js';
import { cardsIn, ranked } from './rows.js';

/** The states that `/next` leads to, the most urgent first. */
const reasons = [
  { state: 'waiting', what: 'needs your answer' },
  { state: 'unanswered', what: 'has finished a turn that you have not answered' },
  { state: 'idle', what: 'is idle, and none needs an answer' },
];

/** `/next`: the way to the session that has waited longest. */
export function next(chat: Chat, { topic: here, respond }: Incoming): void {
  const { sessions, bindings, outbox } = chat;
  const places = ranked(chat).flatMap(({ session, state, since, cards }) => {
    const topic = bindings.topicOf(session.id);
    return topic ? { name: sessions.nameOf(session), topic, state, since, cards } : [];
  });
  const cards = cardsIn(chat, general);
  if (cards[0]) places.push({ name: 'General', topic: general, state: 'waiting', since: cards[0].since, cards });
  places.sort((a, b) => a.since - b.since);
  const [place] = reasons.flatMap(({ state, what }) =>
    places.filter((each) => each.state === state).map((each) => ({ ...each, what })),
  );
  if (!place) return respond('No session is waiting for you.');
  const { name, topic, what, since } = place;
  const more = places.reduce((sum, each) => sum + each.cards.length, 0) - Math.min(1, place.cards.length);
  const text = concat(
    bold(name),
    ` ${what} (${age(since)}).`,
    more > 0 && (more === 1 ? ' One more card waits.' : ` ${more} more cards wait.`),
  );
  const url = outbox.topics.url(topic);
  const replyTo = outbox.messageIdOf(place.cards[0]?.id ?? '');
  // A private chat has no links to topics, but a new message lifts this one to the top of the list.
  if (!url && topic !== here) outbox.send({ topic, priority: 'answer' }, { text: '👉 This one is next.', replyTo });
  respond({ text, buttons: url ? [[{ text: 'Open', url }]] : [], replyTo: topic === here ? replyTo : undefined });
}
