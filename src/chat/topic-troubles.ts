import { bold, concat, link, type Piece } from '../telegram/rich-text.js';
import { concernsChat, general, type Trouble } from '../telegram/topics.js';
import { button, type Chat, type Feature } from './feature.js';
import { attach } from './topics.js';

const address = { topic: general, priority: 'prompt' } as const;
const meanwhile = 'Messages are kept and follow by themselves. Requests come here until then.';

/** Tells the user why a topic takes no messages, and sees to it that a blocked agent is heard anyway. */
export function topicTroubles(chat: Chat): Feature {
  const { sessions, bindings, outbox, awaited, telegram } = chat;
  const keyOf = (topic: string, cause: Trouble): string =>
    `trouble:${concernsChat(cause) ? cause : `${cause}:${topic}`}`;

  function adviceOn(cause: Trouble, name: Piece): Piece {
    if (cause === 'refused') return concat('Telegram refuses messages for the topic ', name, ', although it exists.');
    if (cause === 'closed') return concat('The topic ', name, ' is closed. Reopen it.');
    if (cause === 'forbidden') return 'The bot may not make topics. Make it an admin with “Manage Topics”.';
    return telegram.chatId > 0
      ? concat('Threaded Mode is off for this bot. Turn it on in ', link('BotFather', 'https://t.me/BotFather'), '.')
      : 'Topics are off in this group. Turn them on in its settings.';
  }

  outbox.onTopicTrouble = (topic, cause) => {
    const session = sessions.get(bindings.sessionIn(topic));
    const name = bold(outbox.topics.get(topic)?.name);
    if (!session && (cause === 'gone' || cause === 'closed')) return 'abandon';
    if (cause !== 'gone') {
      const key = keyOf(topic, cause);
      if (!outbox.isShown(key) || outbox.isQueued(key))
        outbox.show(key, address, { text: concat('⚠️ ', adviceOn(cause, name), `\n${meanwhile}`), ring: true });
      return 'wait';
    }
    if (session && (sessions.promptsOf(session.id).length > 0 || awaited.all().some((card) => card.topic === topic))) {
      outbox.send(
        { topic, priority: 'answer' },
        { text: 'Its topic was deleted while this waited for you. /unbind ends it for good.' },
      );
      for (const card of awaited.all()) if (card.topic === topic) outbox.forget(card.id);
      // This shows them again.
      bindings.bind(session.id, topic);
      return 'remake';
    }
    bindings.unbind(topic, 'lost');
    outbox.send(address, {
      text: concat(
        'The topic ',
        name,
        ' was deleted. Its agent runs on. Further replies are not sent until it has a new topic, which it gets when it asks something.',
      ),
      buttons: [[button('New topic now', 'new-topic', session?.id ?? '')]],
    });
    return 'abandon';
  };
  outbox.onTopicMended = (topic, cause) => outbox.remove(keyOf(topic, cause), address);

  return {
    buttons: {
      'new-topic'({ args: [id], edit }) {
        const session = sessions.get(id);
        if (!session) return 'That window is gone.';
        if (!bindings.topicOf(session.id)) attach(chat, session, general);
        return void edit({ text: concat(bold(session.name), ' has a new topic.') });
      },
    },
    onSession(session, event) {
      if (event.type === 'prompt-opened' && event.open.prompt.blocksWork && bindings.get(session.id)?.lost)
        attach(chat, session, general);
    },
  };
}
