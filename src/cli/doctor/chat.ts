import type { ChatMember, UserFromGetMe } from 'grammy/types';
import { type Api, GrammyError } from 'grammy/web';
import type { Connection } from '../../config/settings.js';
import { classify, deadline, explain } from '../../telegram/client.js';

export const patienceMs = 15_000;

/** By the Bot API's name, what Telegram's apps call each right that the bot needs in a group. */
export const adminRights = {
  can_manage_topics: 'Manage Topics',
  can_delete_messages: 'Delete Messages',
  can_pin_messages: 'Pin Messages',
} as const;

export interface ChatReport {
  /** Differs from the id that was asked about when the group has become a supergroup. */
  chatId: number;
  name: string;
  /** What is missing, each with the way to mend it. */
  problems: string[];
  /** What Panegram works with, though badly. */
  warning?: string | undefined;
}

/** What stands between the bot and working in this chat. It takes no updates. Throws when Telegram cannot say. */
export async function checkChat(api: Api, chatId: number): Promise<ChatReport> {
  // Asked each time, because it tells of the switches in BotFather.
  const bot = await api.getMe(deadline(patienceMs));
  try {
    const chat = await api.getChat(chatId, deadline(patienceMs));
    // A private chat that is blocked, or a basic group that has moved, may show it only when something is sent.
    if (chat.type === 'private' || chat.type === 'group')
      await api.sendChatAction(chatId, 'typing', {}, deadline(patienceMs));
    if (chat.type === 'private')
      return {
        chatId,
        name: `the private chat with ${printable(chat.first_name)}`,
        problems: privateProblems(bot),
        warning: strayTopics(bot),
      };
    const member = await api.getChatMember(chatId, bot.id, deadline(patienceMs));
    const problems = groupProblems(bot, member, chat.is_forum === true);
    return { chatId, name: `the group “${printable(chat.title)}”`, problems };
  } catch (error) {
    if (!(error instanceof GrammyError) || /flood|outage/.test(classify(error).kind)) throw error;
    const moved = error.parameters.migrate_to_chat_id;
    if (moved !== undefined && moved !== chatId) return checkChat(api, moved);
    const remedy =
      chatId > 0 ? `Open @${bot.username} and press Start or Unblock` : `Add @${bot.username} to the group as an admin`;
    const problem = `The bot cannot reach the chat (${explain(error)}). ${remedy}, or pair another with: panegram setup`;
    return { chatId, name: `chat ${chatId}`, problems: [problem] };
  }
}

export function isWrongToken(error: unknown): boolean {
  return error instanceof GrammyError && (error.error_code === 401 || error.error_code === 404);
}

/** Names hosts only: either address may hold a password. */
export function describeOutage(error: unknown, { apiRoot, proxy }: Connection): string {
  const way = proxy ? ` through the proxy ${new URL(proxy).host}` : '';
  const remedy = proxy ? 'Check HTTPS_PROXY and its password.' : 'Check the network, or set HTTPS_PROXY.';
  return `Cannot reach ${new URL(apiRoot).host}${way}: ${explain(error)}. ${remedy}`;
}

/** Names come from other people, and go to a terminal. */
export function printable(name: string): string {
  return name.replace(/\p{Cc}/gu, '');
}

function privateProblems({ has_topics_enabled, username }: UserFromGetMe): string[] {
  if (has_topics_enabled) return [];
  return [`Threaded Mode is off. Open @BotFather’s app, choose @${username}, then Bot Settings, and turn it on.`];
}

function strayTopics({
  has_topics_enabled,
  allows_users_to_create_topics,
  username,
}: UserFromGetMe): string | undefined {
  if (!has_topics_enabled || !allows_users_to_create_topics) return undefined;
  return `Users may create topics, so every message that you type outside a topic makes a new one.\nOpen @BotFather’s app, choose @${username}, then Bot Settings, and stop users from creating topics.`;
}

function groupProblems(bot: UserFromGetMe, member: ChatMember, hasTopics: boolean): string[] {
  const problems = hasTopics ? [] : ['Topics are off. Open the group’s settings and turn on Topics.'];
  const where = 'In the group’s settings, under Administrators,';
  if (member.status === 'left' || member.status === 'kicked')
    return [...problems, `The bot is not in the group. Add @${bot.username} as an admin.`];
  if (member.status === 'administrator') {
    const missing = (Object.keys(adminRights) as (keyof typeof adminRights)[])
      // Telegram offers this right only once there are topics.
      .filter((right) => !member[right] && (hasTopics || right !== 'can_manage_topics'))
      .map((right) => `The bot lacks the right ${adminRights[right]}. ${where} give it to @${bot.username}.`);
    return [...problems, ...missing];
  }
  problems.push(
    `The bot is not an admin. ${where} add @${bot.username} with ${Object.values(adminRights).join(', ')}.`,
  );
  if (!bot.can_read_all_group_messages)
    problems.push('Privacy mode hides your messages from the bot. Making it an admin mends that too.');
  return problems;
}
