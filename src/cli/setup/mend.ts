import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '@clack/prompts';
import type { Api } from 'grammy';
import { UserError } from '../../system/user-error.js';
import { classify, deadline, explain } from '../../telegram/client.js';
import { type ChatReport, checkChat, isWrongToken, patienceMs } from '../doctor/chat.js';

/** No update reports a switch in BotFather or a group's Topics, so they are asked about. */
export const recheckMs = 1500;

/** Says what the chat lacks, here and on the phone, until it lacks nothing. */
export async function waitUntilMended(api: Api, pairedId: number, onMoved: (chatId: number) => void): Promise<void> {
  let chatId = pairedId;
  let shown = '';
  for (; ; await sleep(recheckMs)) {
    const report = await checkPatiently(api, chatId);
    if (report.chatId !== chatId) {
      chatId = report.chatId;
      onMoved(chatId);
      log.info('The group became a supergroup. Its new id is saved.');
    }
    if (report.problems.length === 0) {
      log.success(`The bot has all it needs in ${report.name}.`);
      if (report.warning) log.warn(report.warning);
      const ready = 'This chat is ready. Once Panegram runs, each agent in tmux gets a topic here.';
      return tell(api, chatId, report.warning ? `${ready}\n\n${report.warning}` : ready);
    }
    const advice = report.problems.join('\n');
    if (advice === shown) continue;
    shown = advice;
    log.warn(`${advice}\nSetup carries on by itself once that is done.`);
    await tell(api, chatId, report.problems.join('\n\n'));
  }
}

/** A courtesy to someone who is looking at the phone. The terminal says the same, so a failure stops nothing. */
export async function tell(api: Api, chatId: number, text: string): Promise<void> {
  await api
    .sendMessage(chatId, text, { disable_notification: true }, deadline(patienceMs))
    .catch((error) => log.warn(`Could not say so in the chat: ${explain(error)}`));
}

async function checkPatiently(api: Api, chatId: number): Promise<ChatReport> {
  for (let failures = 0; ; failures++) {
    try {
      return await checkChat(api, chatId);
    } catch (error) {
      if (isWrongToken(error)) throw new UserError('Telegram no longer accepts the token. Run: panegram setup');
      const failure = classify(error);
      if (failure.kind !== 'flood' && failure.kind !== 'outage')
        throw new UserError(`Cannot check the chat: ${explain(error)}`);
      if (failures === 0) log.warn(`Cannot check the chat: ${explain(error)}. Trying again.`);
      await sleep(failure.kind === 'flood' ? failure.waitMs : recheckMs);
    }
  }
}
