import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from 'grammy';
import type { Update, UserFromGetMe } from 'grammy/types';
import { allAgents } from '../agents/all.js';
import { Pairing } from '../chat/access.js';
import { Bindings } from '../chat/bindings.js';
import type { Chat } from '../chat/feature.js';
import { createFeatures } from '../chat/features.js';
import { Refs } from '../chat/refs.js';
import { Router } from '../chat/router.js';
import { type Catalogue, loadCatalogue } from '../config/catalogue.js';
import type { Settings } from '../config/settings.js';
import { sessionOperations } from '../control/operations.js';
import { startControl } from '../control/server.js';
import { Starter } from '../fleet/starter.js';
import { Camera, type Frame } from '../screenshot/camera.js';
import { Sessions } from '../sessions/sessions.js';
import { openStore } from '../store/open.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { type Log, maskSecrets, messageOf } from '../system/log.js';
import { hasProcfs, procfs } from '../system/procfs.js';
import { Ps } from '../system/ps.js';
import { maskLikelySecrets } from '../system/secret-patterns.js';
import { createApi, deadline, explain } from '../telegram/client.js';
import { download } from '../telegram/download.js';
import { Intake } from '../telegram/intake.js';
import { Outbox } from '../telegram/outbox/outbox.js';
import { identify, poll } from '../telegram/poll.js';
import { Tmux } from '../tmux/tmux.js';
import { checkHooks } from './hooks.js';
import { keepHouse } from './housekeeping.js';

const graceMs = 3000;

interface Base {
  settings: Settings;
  environment: NodeJS.ProcessEnv;
  log: Log;
}

interface Connected extends Base {
  store: Store;
  api: Api;
  bot: UserFromGetMe;
  catalogue: Catalogue;
}

/** Runs the bridge until `stopped` fires. */
export async function runBridge(base: Base, stopped: AbortSignal): Promise<void> {
  const { settings, environment, log } = base;
  const catalogue = loadCatalogue(settings.directory);
  const store = openStore(settings.directory, log);
  // Going on would leave what is in memory ahead of what is stored, and a prompt unshown. An abrupt end is safe.
  store.onDiskFailure = (error) => {
    const remedy = 'Is the disk full? Make room and start Panegram again: it goes on where it stopped.';
    log.error(`Cannot write to ${settings.directory} (${messageOf(error)}). ${remedy}`);
    process.exit(1);
  };
  const api = createApi(settings);
  let running: Awaited<ReturnType<typeof wire>> | undefined;
  try {
    checkHooks(settings.directory, environment, log);
    const bot = await identify(api, log, stopped);
    const pairing = new Pairing(store, bot);
    const startInChat = async (): Promise<void> => {
      const chatId = settings.chatId ?? pairing.chatId;
      if (chatId !== undefined) running = await wire({ ...base, store, api, bot, catalogue }, chatId);
    };
    await startInChat();
    if (!running)
      log.info(`No chat yet. Send /start to @${bot.username}, in a forum group or in your private chat with it.`);

    for await (const updates of poll(api, log, stopped)) {
      for (const update of running ? [] : updates) {
        const refusal = pairing.chatId === undefined && pairing.offer(update, settings.allowedUsers);
        if (refusal)
          await api
            .sendMessage(refusal.chatId, refusal.advice, {}, deadline(15_000))
            .catch((error) => log.warn(explain(error)));
      }
      if (!running) await startInChat();
      running?.accept(updates);
    }
  } catch (error) {
    if (!stopped.aborted) throw error;
  } finally {
    await Promise.race([running?.stop(), sleep(graceMs)]);
    store.close();
  }
}

/** The one place where the parts are put together. */
async function wire(
  connected: Connected,
  chatId: number,
): Promise<{ accept(updates: Update[]): void; stop(): Promise<void> }> {
  const { settings, catalogue, environment, log, store, api, bot } = connected;
  const agents = allAgents(catalogue.agents);
  const tmux = new Tmux(settings.tmuxSocket, environment);
  // The variable is for the tests and the benchmark, which so run on Linux as on macOS.
  const processes = hasProcfs() && !environment.PANEGRAM_NO_PROC ? procfs : new Ps();
  const sessions = new Sessions({
    store,
    tmux,
    processes,
    agents,
    environment,
    log,
    watch: settings.watch,
    stateDirectory: settings.directory,
    tmuxSession: settings.tmuxSession,
    keepAwake: settings.keepAwake,
    commandFor: (name) => settings.commands[name],
  });
  const camera = new Camera(environment);
  const mask = (text: string): string =>
    maskSecrets(settings.maskSecrets ? maskLikelySecrets(text) : text, settings.secrets);
  const outbox = new Outbox({
    api,
    chatId,
    store,
    log,
    mask,
    directory: settings.directory,
    draw: (sketch) => camera.render(sketch as Frame),
  });
  const chat: Chat = {
    sessions,
    outbox,
    store,
    log,
    settings,
    catalogue,
    bindings: new Bindings(store, chatId),
    refs: new Refs(store),
    awaited: new Records(store, `awaited:${chatId}`),
    starter: new Starter(store, sessions),
    telegram: { api, bot, chatId },
    download: (file) => download(api, settings, file),
  };
  const features = createFeatures(chat);
  const intake = new Intake(store, new Router({ chat, features }), log);

  const status = (): object => ({
    pid: process.pid,
    uptimeSeconds: Math.round(process.uptime()),
    bot: bot.username,
    chatId,
    sessions: sessions.all().filter(({ runId }) => runId).length,
    unsent: outbox.length,
  });
  const operations = Object.assign(
    { status, 'status-bar': () => sessions.desk.update({ afresh: true }) },
    sessionOperations(sessions),
    ...features.map((feature) => feature.operations),
  );
  const control = await startControl({ directory: settings.directory, sessions, operations, log });
  await sessions.start();
  for (const feature of features) feature.onStart?.();
  intake.resume();
  keepHouse({ store, outbox, log, directory: settings.directory });
  const menu = features.flatMap(({ commands = [] }) => commands).filter(({ name }) => name !== 'start');
  api
    .setMyCommands(
      menu.map(({ name, description }) => ({ command: name, description })),
      { scope: { type: 'chat', chat_id: chatId } },
      deadline(15_000),
    )
    .catch((error) => log.warn('Could not set the command menu', explain(error)));
  log.info(`Ready as @${bot.username}, watching tmux at ${tmux.socket}`);

  return {
    accept: (updates) => intake.accept(updates),
    async stop() {
      await intake.idle();
      await sessions.stop();
      control.close();
      tmux.close();
      processes.close();
      await outbox.stop();
      camera.close();
    },
  };
}
