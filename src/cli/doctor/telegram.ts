import { type Api, GrammyError, HttpError } from 'grammy/web';
import { saveSettings } from '../../config/save-settings.js';
import type { SettingSources, Settings } from '../../config/settings.js';
import { findSetting, readLayers } from '../../config/sources.js';
import { inspectStore } from '../../store/inspect.js';
import { createApi, deadline } from '../../telegram/client.js';
import { checkChat, describeOutage, isWrongToken, patienceMs } from './chat.js';
import { type Finding, note, ok, wrong } from './finding.js';

/** Never asks for updates, which would take them from a running bridge. `onReady` gets a chat that lacks nothing. */
export async function checkTelegram(
  settings: Settings,
  sources: SettingSources,
  onReady: (chatId: number) => void,
): Promise<Finding[]> {
  const api = createApi(settings);
  try {
    const bot = await api.getMe(deadline(patienceMs));
    const findings = [ok(`The token is that of @${bot.username}.`), ...(await checkWebhook(api))];
    const chatId = settings.chatId ?? inspectStore(settings.directory)?.pairedChats.get(String(bot.id));
    if (chatId === undefined) return [...findings, wrong('No chat is paired. Run: panegram setup')];
    const chat = await checkChat(api, chatId);
    if (chat.chatId !== chatId) findings.push(migrated(chat.chatId, sources));
    if (chat.problems.length === 0) {
      findings.push(ok(`The bot has all it needs in ${chat.name}.`));
      onReady(chat.chatId);
    }
    if (chat.warning) findings.push(note(chat.warning));
    return [...findings, ...chat.problems.map((problem) => wrong(problem))];
  } catch (error) {
    if (isWrongToken(error)) return [wrong('Telegram does not accept the token. Enter a new one with: panegram setup')];
    if (error instanceof HttpError || error instanceof GrammyError) return [wrong(describeOutage(error, settings))];
    throw error;
  }
}

async function checkWebhook(api: Api): Promise<Finding[]> {
  // The address is not shown: it often holds a secret.
  if (!(await api.getWebhookInfo(deadline(patienceMs))).url) return [];
  const remove = async (): Promise<string> => {
    await api.deleteWebhook({}, deadline(patienceMs));
    return 'The webhook is removed.';
  };
  return [wrong('A webhook sends this bot’s messages elsewhere. Remove it, or give Panegram its own bot.', remove)];
}

function migrated(chatId: number, sources: SettingSources): Finding {
  const { directory, layers } = readLayers(sources);
  const text = `The group became a supergroup, with a new id. Set PANEGRAM_GROUP_ID=${chatId}`;
  const stronger = findSetting(layers.slice(0, -1), 'PANEGRAM_GROUP_ID');
  if (stronger) return wrong(`${text} in ${stronger.layer.origin}.`);
  return wrong(`${text}.`, () => {
    const path = saveSettings(directory, { PANEGRAM_GROUP_ID: String(chatId) });
    return `The group’s new id is saved in ${path}. Restart Panegram if it is running.`;
  });
}
