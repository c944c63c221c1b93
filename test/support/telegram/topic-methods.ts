import { badRequest } from './api-error.ts';
import { findChat } from './chat.ts';
import { acceptTopicName } from './text-rules.ts';

const LOOKUP_CACHE_MS = 60_000;

export const topicMethods = {
  createForumTopic(world, { chat_id, name, icon_color }) {
    const chat = findForum(world, chat_id);
    if (!chat.botMay('can_manage_topics')) throw badRequest('not enough rights to create a topic');
    const accepted = acceptTopicName(name);
    chat.spendBudget();
    const topic = chat.addTopic(accepted, world.botUser, icon_color);
    return { message_thread_id: topic.id, name: topic.name, icon_color: topic.iconColor };
  },

  editForumTopic(world, { chat_id, message_thread_id, name, icon_custom_emoji_id }) {
    const chat = findForum(world, chat_id);
    // With nothing to change the server does not look at the topic, so this cannot probe for a deletion.
    if (!name && icon_custom_emoji_id === undefined) return true;
    const topic = findManagedTopic(chat, message_thread_id, 'edit');
    const newName = name ? acceptTopicName(name) : topic.name;
    const isNewIcon = icon_custom_emoji_id !== undefined && icon_custom_emoji_id !== (topic.iconEmojiId ?? '');
    chat.spendBudget();
    if (newName === topic.name && !isNewIcon) throw badRequest('TOPIC_NOT_MODIFIED');
    topic.applyEdit(world.botUser, {
      ...(newName !== topic.name && { name: newName }),
      ...(isNewIcon && { icon_custom_emoji_id }),
    });
    return true;
  },

  closeForumTopic: (world, params) => setClosed(world, params, true),

  reopenForumTopic: (world, params) => setClosed(world, params, false),

  deleteForumTopic(world, { chat_id, message_thread_id }) {
    const chat = findForum(world, chat_id);
    if (!chat.botMay('can_delete_messages')) throw badRequest('not enough rights to delete the topic');
    findTopic(chat, message_thread_id).applyDeletion();
    return true;
  },

  unpinAllForumTopicMessages(world, { chat_id, message_thread_id }) {
    const chat = findForum(world, chat_id);
    if (!chat.botMay('can_pin_messages')) throw badRequest('not enough rights to manage pinned messages in the chat');
    for (const record of findTopic(chat, message_thread_id).messages) record.pinned = false;
    return true;
  },
};

/** The topic that a send names, if any. A deletion is worded differently while the server still has the topic cached. */
export function findTopicToPostIn(world, chat, threadId) {
  if (!threadId || !chat.hasTopics) return undefined;
  // The server words every failure of its look-up alike.
  if (chat.isPrivate && !world.bot.has_topics_enabled) throw badRequest('message thread not found');
  const topic = chat.topicById(threadId);
  if (topic?.deleted && chat.isPrivate && world.misplacesMessages) return undefined;
  const isCached = topic?.cachedUntil > world.now();
  if (!topic || topic.deleted) throw badRequest(isCached ? 'TOPIC_DELETED' : 'message thread not found');
  if (!isCached) topic.cachedUntil = world.now() + LOOKUP_CACHE_MS;
  return topic;
}

function setClosed(world, { chat_id, message_thread_id }, closed) {
  const chat = findForum(world, chat_id);
  if (chat.isPrivate) throw badRequest('the chat is not a supergroup forum');
  const topic = findManagedTopic(chat, message_thread_id, 'close or open');
  if (topic.closed === closed) throw badRequest('TOPIC_NOT_MODIFIED');
  topic.applyClosed(world.botUser, closed);
  return true;
}

function findForum(world, chatId) {
  const chat = findChat(world, chatId);
  if (!chat.hasTopics || (chat.isPrivate && !world.bot.has_topics_enabled)) throw badRequest('the chat is not a forum');
  return chat;
}

function findManagedTopic(chat, threadId, verb) {
  const topic = findTopic(chat, threadId);
  if (!topic.createdByBot && !chat.botMay('can_manage_topics')) {
    throw badRequest(`not enough rights to ${verb} the topic`);
  }
  return topic;
}

function findTopic(chat, threadId) {
  const topic = chat.topicById(threadId);
  if (!topic || topic.deleted) throw badRequest('TOPIC_ID_INVALID');
  return topic;
}
