import { setTimeout } from 'node:timers/promises';

/** The id that General has in links. */
const GENERAL_ID = 1;
const ANSWER_WAIT_MS = 15_000;

const ACTIONS = {
  create: (chat, { name }) => ({ topicId: chat.createTopic(name).id }),
  rename: (chat, { topicId, name }) => findTopic(chat, topicId).rename(name),
  close: (chat, { topicId }) => findTopic(chat, topicId).close(),
  reopen: (chat, { topicId }) => findTopic(chat, topicId).reopen(),
  delete: (chat, { topicId }) => findTopic(chat, topicId).delete(),

  say(chat, { topicId, text, replyToId }) {
    if (typeof text !== 'string' || text.trim() === '') throw new Error('A message needs text');
    findTopic(chat, topicId).say(text.trim(), { replyTo: chat.recordById(replyToId) });
  },

  async tap(chat, { messageId, button }) {
    const record = chat.recordById(messageId);
    if (!record) throw new Error('This message is deleted');
    const { answer } = await record.tap(button);
    return Promise.race([answer, setTimeout(ANSWER_WAIT_MS, { text: 'The bot did not answer' }, { ref: false })]);
  },
};

/** The chat as the page draws it. */
export function describeChat(chat) {
  return {
    title: chat.title,
    isPrivate: chat.isPrivate,
    linkPrefix: `https://t.me/c/${String(chat.id).replace(/^-100/, '')}/`,
    topics: [chat.general, ...chat.topics].map(({ id = GENERAL_ID, name, closed, messages }) => ({
      id,
      isGeneral: id === GENERAL_ID,
      name,
      closed,
      messages: messages.map(describeMessage),
    })),
  };
}

/** Does what the person at the page asked for, as the chat's owner. */
export function perform(chat, action, params) {
  if (!Object.hasOwn(ACTIONS, action)) throw new Error(`Unknown action ${action}`);
  return ACTIONS[action](chat, params);
}

export function findTopic(chat, id) {
  const topic = Number(id) === GENERAL_ID ? chat.general : chat.topicById(id);
  if (!topic || topic.deleted) throw new Error('This topic is deleted');
  return topic;
}

function describeMessage({ id, edits, file, buttons, service, deleted, ...shown }) {
  // The address changes with each edit, so that a replaced picture is fetched again.
  const link = file && { kind: file.kind, name: file.name, size: file.data.length, url: `files/${id}?edit=${edits}` };
  return { ...shown, id, file: link };
}
