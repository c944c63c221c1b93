import { setTimeout as sleep } from 'node:timers/promises';
import { log, select } from '@clack/prompts';
import type { Api } from 'grammy';
import type { Message, UserFromGetMe } from 'grammy/types';
import type { Log } from '../../system/log.js';
import { deadline, explain } from '../../telegram/client.js';
import { identify, poll } from '../../telegram/poll.js';
import { patienceMs, printable } from '../doctor/chat.js';
import { agrees, answerTo, Stopped } from './ask.js';
import { type ChatKind, type Invitation, invite } from './invitation.js';
import { recheckMs, tell } from './mend.js';

const onScreen: Log = {
  debug: () => {},
  info: (text) => log.info(text),
  warn: (text) => log.warn(text),
  error: (text) => log.error(text),
};

/** Learns the user and the chat from whoever sends the code. */
export async function pair(api: Api): Promise<{ userId: number; chatId: number }> {
  const kind = await answerTo(
    select<ChatKind>({
      message: 'Where should the agents’ topics be?',
      options: [
        { value: 'private', label: 'In a private chat with the bot', hint: 'just you, and the quickest' },
        { value: 'group', label: 'In a forum group', hint: 'every member can read along' },
      ],
    }),
  );
  const bot = await botThatFits(api, kind);
  for (;;) {
    const message = await waitForCode(api, invite(bot.username, kind));
    if (!message) {
      if (!(await agrees('The code has expired. Make a new one?'))) throw new Stopped();
    } else if (!message.from || message.from.is_bot || message.sender_chat) {
      // The whole group has seen that code, so it must not stay valid.
      const advice = 'That was sent anonymously, so nobody is paired. Turn off Remain Anonymous and use the new code';
      log.warn(`${advice}.`);
      await tell(api, message.chat.id, `${advice} in the terminal.`);
    } else {
      const { id, first_name, username } = message.from;
      log.success(`Paired with ${printable(first_name)} (${username ? `@${username}, ` : ''}id ${id}).`);
      return { userId: id, chatId: message.chat.id };
    }
  }
}

async function botThatFits(api: Api, kind: ChatKind): Promise<UserFromGetMe> {
  for (let told = false; ; told = true) {
    const bot = await identify(api, onScreen, new AbortController().signal);
    if (kind === 'private' || bot.can_join_groups) return bot;
    if (!told)
      log.warn('The bot may not join groups. Send /setjoingroups to @BotFather and choose Enable. Setup waits.');
    await sleep(recheckMs);
  }
}

/** The first message that holds the code, or nothing once the code has expired. */
async function waitForCode(api: Api, { code, expiresAt }: Invitation): Promise<Message | undefined> {
  const expired = AbortSignal.timeout(expiresAt - Date.now());
  let warned = false;
  try {
    for await (const updates of poll(api, onScreen, expired)) {
      // Timers stand still while a laptop sleeps.
      if (Date.now() >= expiresAt) return undefined;
      const starts = updates.flatMap(
        ({ message }) => (/^\/start(@\w+)?(\s|$)/.test(message?.text ?? '') && message) || [],
      );
      const match = starts.find(({ text }) => text?.trim().split(/\s+/)[1] === code);
      if (match) {
        // Otherwise the bridge would get these too, and act on what was written before the pairing.
        const offset = Math.max(...updates.map(({ update_id }) => update_id)) + 1;
        await api.getUpdates({ offset, limit: 1 }, deadline(patienceMs)).catch((error) => log.warn(explain(error)));
        return match;
      }
      // The sender may be anyone, and gets no answer.
      if (starts.length > 0 && !warned)
        log.warn('A /start came without this code, and was ignored. Use the link above.');
      warned ||= starts.length > 0;
    }
  } catch (error) {
    if (!expired.aborted) throw error;
  }
  return undefined;
}
