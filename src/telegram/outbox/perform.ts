import type { InlineKeyboardMarkup, Message, MessageEntity } from 'grammy/types';
import type { Api } from 'grammy/web';
import { deadline } from '../client.js';
import { topicName } from '../topics.js';
import type { Call } from './job.js';
import { upload } from './upload.js';

const callMs = 15_000;

export interface Target {
  api: Api;
  chatId: number;
  threadId: number | undefined;
  /** The message that the call's key names, when there is one. */
  messageId: number | undefined;
  file(): Buffer;
  /** Makes a PNG of the call's sketch. */
  draw(): Promise<Buffer>;
  /** Makes a photo of the call's image, if it can be one. */
  fit?(): Promise<Buffer | undefined>;
}

/** Makes the Bot API call. Resolves with the message when it made a new one. */
export async function perform(call: Call, target: Target): Promise<Message | undefined> {
  const { api, chatId, threadId, messageId } = target;
  if (call.kind === 'react') {
    await api.setMessageReaction(chatId, call.messageId, [{ type: 'emoji', emoji: call.emoji }], {}, deadline(callMs));
  } else if (call.kind === 'rename-topic') {
    if (threadId) await api.editForumTopic(chatId, threadId, { name: topicName(call.name) }, deadline(callMs));
  } else if (call.kind === 'close-topic') {
    if (threadId && chatId < 0)
      await api[call.closed ? 'closeForumTopic' : 'reopenForumTopic'](chatId, threadId, deadline(callMs));
  } else if (call.kind === 'delete') {
    if (messageId) await api.deleteMessage(chatId, messageId, deadline(callMs));
  } else if (call.kind === 'pin') {
    if (call.pinned) await api.pinChatMessage(chatId, call.messageId, { disable_notification: true }, deadline(callMs));
    else await api.unpinChatMessage(chatId, call.messageId, {}, deadline(callMs));
  } else if (messageId) {
    await edit(call, messageId, target);
  } else {
    return send(call, target);
  }
  return undefined;
}

type MessageCall = Extract<Call, { text: unknown }>;

async function send(call: MessageCall, target: Target): Promise<Message> {
  const { api, chatId, threadId } = target;
  const options = {
    reply_markup: markupOf(call),
    message_thread_id: threadId,
    disable_notification: !call.ring,
    reply_parameters: call.replyTo ? { message_id: call.replyTo, allow_sending_without_reply: true } : undefined,
  };
  if (call.kind === 'text')
    return api.sendMessage(chatId, call.text.text, { ...options, ...bodyOf(call) }, deadline(callMs));
  const { type, ...attachment } = await attachmentOf(call, target);
  const method = type === 'photo' ? 'sendPhoto' : 'sendDocument';
  return upload<Message>(attachment, (file, signal) =>
    api[method](chatId, file, { ...options, ...captionOf(call) }, signal),
  );
}

async function edit(call: MessageCall, messageId: number, target: Target): Promise<void> {
  const { api, chatId, file } = target;
  const options = { reply_markup: markupOf(call) };
  if (call.kind === 'text') {
    await api.editMessageText(chatId, messageId, call.text.text, { ...options, ...bodyOf(call) }, deadline(callMs));
  } else if (file().length === 0) {
    await api.editMessageCaption(chatId, messageId, { ...options, ...captionOf(call) }, deadline(callMs));
  } else {
    const { type, ...attachment } = await attachmentOf(call, target);
    await upload(attachment, (media, signal) =>
      api.editMessageMedia(chatId, messageId, { type, media, ...captionOf(call) }, options, signal),
    );
  }
}

async function attachmentOf(
  call: Exclude<MessageCall, { kind: 'text' }>,
  { file, draw, fit }: Target,
): Promise<{ type: 'photo' | 'document'; name: string; content: Buffer }> {
  const asDocument = call.kind === 'document' || call.asDocument;
  if (call.name === undefined)
    return { type: asDocument ? 'document' : 'photo', name: 'screen.png', content: await draw() };
  const photo = asDocument ? undefined : await fit?.();
  return { type: photo ? 'photo' : 'document', name: call.name.replace(/[\p{Cc}";]/gu, '_'), content: photo ?? file() };
}

const markupOf = ({ buttons }: MessageCall): InlineKeyboardMarkup | undefined => {
  const rows = buttons?.filter((row) => row.length > 0) ?? [];
  return rows.length > 0 ? { inline_keyboard: rows } : undefined;
};
const captionOf = ({ text }: MessageCall): { caption: string; caption_entities: MessageEntity[] } => ({
  caption: text.text,
  caption_entities: text.entities,
});
// A preview would have Telegram fetch whatever address an agent wrote.
const bodyOf = ({ text }: MessageCall): object => ({
  entities: text.entities,
  link_preview_options: { is_disabled: true },
});
