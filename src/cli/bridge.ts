import { setTimeout as sleep } from 'node:timers/promises';
import type { Api } from 'grammy';
import type { Update, UserFromGetMe } from 'grammy/types';
import { Pairing } from '../chat/access.js';
import { Bindings } from '../chat/bindings.js';
import type { Chat } from '../chat/feature.js';
import { createFeatures } from '../chat/features.js';
import { EndedSessions } from '../chat/recovery/ended.js';
import { Refs } from '../chat/refs.js';
import { Router } from '../chat/router.js';
import { type Catalogue, loadCatalogue } from '../config/catalogue.js';
import type { Settings } from '../config/settings.js';
import { sessionOperations } from '../control/operations.js';
import { startControl } from '../control/server.js';
import { Labels } from '../grouping/labels.js';
import { Projects } from '../grouping/projects.js';
import { AllSessions } from '../hosts/all-sessions.js';
import { Hosts } from '../hosts/hosts.js';
import type { Operation } from '../hosts/operation.js';
import { Camera } from '../screenshot/camera.js';
import { awaitedKind } from '../store/kinds/cards.js';
import { Records } from '../store/records.js';
import { stateOf } from '../store/state.js';
import type { Store } from '../store/store.js';
import { followLinks } from '../system/files.js';
import { maskSecrets } from '../system/log.js';
import { maskLikelySecrets } from '../system/secret-patterns.js';
import { createApi, deadline, explain } from '../telegram/client.js';
import { download } from '../telegram/download.js';
import { Intake } from '../telegram/intake.js';
import { Outbox } from '../telegram/outbox/outbox.js';
import { identify, poll } from '../telegram/poll.js';
import { Runs } from '../workflows/runs.js';
import { checkHooks } from './hooks.js';
import { keepHouse } from './housekeeping.js';
import { type Base, openState, wireMachine } from './machine.js';
import type { HubLinks } from './machines/hub.js';

const graceMs = 3000;

interface Connected extends Base<Settings> {
  store: Store;
  api: Api;
  bot: UserFromGetMe;
  catalogue: Catalogue;
}

/** Runs the bridge until `stopped` fires. */
export async function runBridge(base: Base<Settings>, stopped: AbortSignal): Promise<void> {
  const { settings, environment, log } = base;
  const catalogue = loadCatalogue(settings.directory);
  const store = openState(base);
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
  const machine = wireMachine(connected, store, catalogue);
  const hosts = new Hosts(store, machine.host, log);
  const sessions = new AllSessions(store, hosts, (sweeper) => machine.sessions.onSweep(sweeper), log);
  // Two, so that the picture on a card never waits behind a huge image.
  const [camera, photoCamera] = [new Camera(environment), new Camera(environment)];
  const mask = (text: string): string =>
    maskSecrets(settings.maskSecrets ? maskLikelySecrets(text) : text, settings.secrets);
  const outbox = new Outbox({
    api,
    chatId,
    store,
    log,
    mask,
    directory: settings.directory,
    draw: (sketch) => camera.render(sketch),
    fit: (image) => photoCamera.fit(image),
  });
  const bindings = new Bindings(store, chatId);
  const runs = new Runs({
    ...{ ...stateOf(store), hosts, sessions, catalogue, log },
    stateDirectory: settings.directory,
    defaultAgent: settings.provider,
    maxAgents: settings.workflowAgents,
  });
  await runs.load();
  const chat: Chat = {
    ...stateOf(store),
    hosts,
    sessions,
    outbox,
    runs,
    log,
    settings,
    catalogue,
    bindings,
    ended: new EndedSessions(store, chatId, bindings),
    projects: new Projects(catalogue.projects, hosts, followLinks),
    labels: new Labels(store),
    refs: new Refs(store),
    awaited: new Records(store, awaitedKind, chatId),
    telegram: { bot, chatId },
    download: (file) => download(api, settings, file),
  };
  const features = createFeatures(chat);
  const intake = new Intake(store, new Router({ chat, features, api }), log);

  const status = (): object => ({
    pid: process.pid,
    uptimeSeconds: Math.round(process.uptime()),
    bot: bot.username,
    chatId,
    sessions: sessions.all().filter(({ runId }) => runId).length,
    unsent: outbox.length,
    ...(hosts.areSeveral && {
      machines: hosts.all().length,
      unreachable: hosts.remotes.filter(({ isReachable }) => !isReachable).map(({ name }) => name),
    }),
  });
  const forEveryMachine: Record<string, Operation> = Object.assign(
    sessionOperations(sessions, chat),
    ...features.map((feature) => feature.operations),
  );
  const link = {
    hub: String(bot.id),
    release: connected.release,
    silenceMs: settings.linkTimeoutMs,
    operations: forEveryMachine,
  };
  const stopping = new AbortController();
  // Loaded on first use, which never comes for someone with one machine.
  let loadedLinks: Promise<HubLinks> | undefined;
  const links = (): Promise<HubLinks> =>
    (loadedLinks ??= Promise.all([import('./machines/hub.js'), started]).then(([{ linkMachines }]) =>
      linkMachines({ hosts, link, environment, stopped: stopping.signal, log }, machine.tmuxSocket),
    ));
  const operations: Record<string, Operation> = {
    ...forEveryMachine,
    status,
    'status-bar': () => machine.sessions.statusMarks.update({ afresh: true }),
  };
  for (const name of ['host-add', 'host-list', 'host-remove'])
    operations[name] = async (input, call) => (await links()).operations[name]?.(input, call);
  let markStarted = (): void => {};
  // No machine may report before the features listen.
  const started = new Promise<void>((resolve) => {
    markStarted = resolve;
  });
  const control = await startControl({
    directory: settings.directory,
    sessions: machine.sessions,
    host: machine.host,
    log,
    operation: (name) => (Object.hasOwn(operations, name) ? operations[name] : undefined),
    admitLink: async (asked) => (await links()).admit(asked),
  });
  sessions.inbox.holdStale();
  await machine.host.start();
  for (const feature of features) feature.onStart?.();
  runs.resume();
  intake.resume();
  markStarted();
  if (hosts.areSeveral) links().catch((error) => log.error('The other machines cannot be dialled', error));
  keepHouse({ store, outbox, log, directory: settings.directory });
  const menu = features.flatMap(({ commands = [] }) => commands).filter(({ name }) => name !== 'start');
  api
    .setMyCommands(
      menu.map(({ name, description }) => ({ command: name, description })),
      { scope: { type: 'chat', chat_id: chatId } },
      deadline(15_000),
    )
    .catch((error) => log.warn('Could not set the command menu', explain(error)));
  log.info(`Ready as @${bot.username}, watching tmux at ${machine.tmuxSocket}`);

  return {
    accept: (updates) => intake.accept(updates),
    async stop() {
      stopping.abort();
      runs.stop();
      await intake.idle();
      for (const host of hosts.remotes) host.detach();
      await machine.stop();
      control.close();
      await outbox.stop();
      camera.close();
      photoCamera.close();
    },
  };
}
