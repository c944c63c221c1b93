import type { MaybeInaccessibleMessage, Update, UserFromGetMe } from 'grammy/types';
import { pairingKind } from '../store/kinds/telegram.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';

/** Someone who writes as a group or a channel is not allowed, whoever it is. */
export function isAllowed(update: Update, allowedUsers: number[]): boolean {
  const { callback_query, message = update.edited_message } = update;
  const sender = message?.sender_chat ? undefined : (message ?? callback_query)?.from;
  return sender !== undefined && allowedUsers.includes(sender.id);
}

/** Replies outside topics can carry a thread id too. */
export function threadOf(message: MaybeInaccessibleMessage): number | undefined {
  return message.is_topic_message ? message.message_thread_id : undefined;
}

/** The chat that was chosen with /start, for when the settings name none. */
export class Pairing {
  readonly #chats: Records<{ id: string; chatId: number }>;
  readonly #bot: UserFromGetMe;

  constructor(store: Store, bot: UserFromGetMe) {
    this.#chats = new Records(store, pairingKind);
    this.#bot = bot;
  }

  get chatId(): number | undefined {
    return this.#chats.get(String(this.#bot.id))?.chatId;
  }

  /** Pairs when this is an allowed user's /start in a chat with topics. Returns the advice when it has none. */
  offer(update: Update, allowedUsers: number[]): { chatId: number; advice: string } | undefined {
    const { message } = update;
    if (!message || !isAllowed(update, allowedUsers) || !/^\/start(@\w+)?(\s|$)/.test(message.text ?? ''))
      return undefined;
    const chatId = message.chat.id;
    const isPrivate = message.chat.type === 'private';
    if (isPrivate ? this.#bot.has_topics_enabled : message.chat.is_forum) {
      this.#chats.put({ id: String(this.#bot.id), chatId });
      return undefined;
    }
    const advice = isPrivate
      ? 'This chat has no topics. Turn on Threaded Mode for this bot in @BotFather, restart Panegram and send /start again.'
      : 'This group has no topics. Turn on Topics in its settings, make the bot an admin and send /start again.';
    return { chatId, advice };
  }
}
