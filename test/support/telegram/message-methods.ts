import { isDeepStrictEqual } from 'node:util';
import { badRequest } from './api-error.ts';
import { findChat } from './chat.ts';
import { acceptKeyboard } from './keyboard-rules.ts';
import { REACTIONS } from './reactions.ts';
import { acceptCaption, acceptText } from './text-rules.ts';
import { findTopicToPostIn } from './topic-methods.ts';

const DELETABLE_SECONDS = 48 * 3600;
const NOT_MODIFIED =
  'message is not modified: specified new message content and reply markup are exactly the same as a current content and reply markup of the message';

export const messageMethods = {
  sendMessage: (world, params) => send(world, params, textOf(params)),

  sendDocument: (world, params, { uploads }) =>
    send(world, params, { ...captionOf(params), file: world.files.receive('document', params.document, uploads) }),

  sendPhoto: (world, params, { uploads }) =>
    send(world, params, { ...captionOf(params), file: world.files.receive('photo', params.photo, uploads) }),

  /** Succeeds in a deleted topic too. */
  sendChatAction(world, { chat_id, action }) {
    findChat(world, chat_id);
    if (!action) throw badRequest('wrong parameter action in request');
    return true;
  },

  editMessageText: (world, params) =>
    edit(world, params, ({ file }) => {
      if (file) throw badRequest('there is no text in the message to edit');
      return textOf(params, { editing: true });
    }),

  editMessageCaption: (world, params) =>
    edit(world, params, ({ file }) => {
      if (!file) throw badRequest('there is no caption in the message to edit');
      return captionOf(params);
    }),

  editMessageMedia: (world, { media, ...params }, { uploads }) =>
    edit(world, params, () => ({ ...captionOf(media), file: world.files.receive(media.type, media.media, uploads) })),

  editMessageReplyMarkup: (world, params) => edit(world, params, () => ({})),

  deleteMessage(world, params) {
    const { chat, record } = findMessage(world, params, 'delete');
    const isTooOld = world.unixTime() - record.date >= DELETABLE_SECONDS;
    const isAllowed = record.fromBot || chat.botMay('can_delete_messages');
    if (isTooOld || !isAllowed || record.service?.forum_topic_created) throw badRequest("message can't be deleted");
    record.deleted = true;
    return true;
  },

  pinChatMessage(world, params) {
    const record = setPinned(world, params, true);
    record.topic.postService(world.botUser, { pinned_message: record.toApi({ nested: true }) });
    return true;
  },

  unpinChatMessage(world, params) {
    setPinned(world, params, false);
    return true;
  },

  setMessageReaction(world, { reaction = [], ...params }) {
    const { record } = findMessage(world, params, 'react');
    if (reaction.length > 1) throw badRequest('REACTIONS_TOO_MANY');
    if (reaction.some(({ emoji }) => !REACTIONS.has(emoji))) throw badRequest('REACTION_INVALID');
    record.reaction = reaction[0]?.emoji;
    return true;
  },
};

function send(world, params, content) {
  const chat = findChat(world, params.chat_id);
  const namedTopic = findTopicToPostIn(world, chat, params.message_thread_id);
  const repliedTo = findRepliedTo(chat, params);
  const keyboard = acceptKeyboard(params.reply_markup, chat);
  if (content.file?.kind === 'photo' && !chat.botMay('can_send_photos')) {
    throw badRequest('not enough rights to send photos to the chat');
  }
  const topic = namedTopic ?? (chat.hasTopics ? repliedTo?.topic : undefined) ?? chat.general;
  if (topic.closed && !topic.createdByBot && !chat.botMay('can_manage_topics')) throw badRequest('TOPIC_CLOSED');
  chat.spendBudget();
  const silent = Boolean(params.disable_notification);
  return topic.post({ ...content, from: world.botUser, keyboard, silent, replyToId: repliedTo?.id }).toApi();
}

/** An edit always sets the keyboard, so one without `reply_markup` removes it. */
function edit(world, params, contentFor) {
  const { chat, record } = findMessage(world, params, 'edit');
  if (!record.fromBot || record.service) throw badRequest("message can't be edited");
  const content = { ...contentFor(record), keyboard: acceptKeyboard(params.reply_markup, chat) };
  chat.spendBudget();
  // A fresh upload is a change even when its bytes are the same.
  const isSame = ([key, value]) => (key === 'file' ? record.file === value : isDeepStrictEqual(record[key], value));
  if (Object.entries(content).every(isSame)) throw badRequest(NOT_MODIFIED);
  record.applyEdit(content);
  return record.toApi();
}

function setPinned(world, params, pinned) {
  const { chat, record } = findMessage(world, params, pinned ? 'pin' : 'unpin');
  if (!chat.botMay('can_pin_messages')) throw badRequest('not enough rights to manage pinned messages in the chat');
  record.pinned = pinned;
  return record;
}

function findMessage(world, { chat_id, message_id }, verb) {
  const chat = findChat(world, chat_id);
  const record = chat.recordById(message_id);
  if (!record) throw badRequest(`message to ${verb} not found`);
  return { chat, record };
}

function findRepliedTo(chat, { reply_parameters, reply_to_message_id, allow_sending_without_reply }) {
  const reply = reply_parameters ?? { message_id: reply_to_message_id, allow_sending_without_reply };
  if (!reply.message_id) return undefined;
  const record = chat.recordById(reply.message_id);
  if (!record && !reply.allow_sending_without_reply) throw badRequest('message to be replied not found');
  return record;
}

function textOf(params, options) {
  refuseMarkup(params);
  return acceptText(params.text, params.entities, options);
}

function captionOf(params) {
  refuseMarkup(params);
  return acceptCaption(params.caption, params.caption_entities);
}

/** Panegram sends entities only. Showing markup as plain text would hide a slip, so it is refused. */
function refuseMarkup({ parse_mode }) {
  if (parse_mode) throw badRequest("can't parse entities: the emulator has no parse_mode; send entities");
}
