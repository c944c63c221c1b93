import { chmodSync, mkdirSync } from 'node:fs';
import { intro, log, outro } from '@clack/prompts';
import * as v from 'valibot';
import { saveSettings } from '../../config/save-settings.js';
import * as schemas from '../../config/schemas.js';
import { loadConnection, loadDirectory, type SettingSources } from '../../config/settings.js';
import { findSetting, readLayers } from '../../config/sources.js';
import { takeLock } from '../../store/open.js';
import { messageOf } from '../../system/log.js';
import { hookStates, manageHooks } from '../hooks.js';
import { agrees, Stopped } from './ask.js';
import { offerImport } from './ccgram.js';
import { waitUntilMended } from './mend.js';
import { pair } from './pair.js';
import { chooseBot } from './token.js';

/** The guided first run. `next` is its last line. */
export async function runSetup(sources: SettingSources, next: string): Promise<void> {
  const directory = loadDirectory(sources);
  mkdirSync(directory, { recursive: true });
  chmodSync(directory, 0o700);
  // Held throughout: setup and a bridge would take each other's updates.
  const lock = takeLock(directory);
  try {
    intro('Panegram setup');
    await connect(sources, directory);
    await offerHooks(directory, sources.environment);
    outro(next);
  } finally {
    lock.close();
  }
}

async function connect(sources: SettingSources, directory: string): Promise<void> {
  const imported = await offerImport(sources);
  const { layers } = readLayers(sources);
  const known = <Value>(name: string, schema: v.GenericSchema<string, Value>): Value | undefined => {
    const found = findSetting(layers, name);
    const result = v.safeParse(schema, found?.value);
    if (found && !result.success)
      log.warn(`${found.name} in ${found.layer.origin} is not valid, so setup starts it afresh.`);
    return result.success ? result.output : undefined;
  };
  const knownToken = known('TELEGRAM_BOT_TOKEN', schemas.botToken);
  const { api, token } = await chooseBot(loadConnection(sources), knownToken);
  const users = new Set(known('ALLOWED_USERS', schemas.allowedUsers));
  let chatId =
    imported && token === knownToken && users.size > 0 ? known('PANEGRAM_GROUP_ID', schemas.chatId) : undefined;
  if (chatId === undefined) {
    const paired = await pair(api);
    const others = [...users].filter((id) => id !== paired.userId);
    if (others.length > 0) log.info(`These users stay allowed too: ${others.join(', ')}.`);
    users.add(paired.userId);
    chatId = paired.chatId;
  }

  const values = { TELEGRAM_BOT_TOKEN: token, ALLOWED_USERS: [...users].join(','), PANEGRAM_GROUP_ID: String(chatId) };
  // Saved before the wait, so that whoever gives up on it need not pair again.
  log.success(`Saved in ${saveSettings(directory, values)}.`);
  await waitUntilMended(api, chatId, (movedTo) => {
    values.PANEGRAM_GROUP_ID = String(movedTo);
    saveSettings(directory, values);
  });
  for (const [name, value] of Object.entries(values)) {
    const found = findSetting(layers.slice(0, -1), name);
    if (found && found.value.replace(/\s/g, '') !== value)
      log.warn(`${found.name} in ${found.layer.origin} overrides what was saved. Remove it there.`);
  }
}

async function offerHooks(directory: string, environment: NodeJS.ProcessEnv): Promise<void> {
  try {
    const lacking = hookStates(directory, environment).filter(({ state }) => state !== 'installed');
    if (lacking.length === 0) return;
    log.info(
      `Hooks let an agent report its prompts at once. They go in:\n${lacking.map(({ location }) => location).join('\n')}`,
    );
    if (await agrees(`Add hooks to ${lacking.map(({ label }) => label).join(', ')}?`))
      log.success(manageHooks('install', directory, environment).join('\n'));
    else log.info('Add them later with: panegram hooks install');
  } catch (error) {
    if (error instanceof Stopped) throw error;
    log.warn(`No hooks were added. ${messageOf(error)}`);
  }
}
