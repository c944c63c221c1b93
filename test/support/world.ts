import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { bridgeFor, main } from './bridge.ts';
import { openDesk } from './desk.ts';
import { standIn } from './stand-in/index.ts';
import { unreadableIn } from './stored.ts';
import { startTelegram } from './telegram/emulator.ts';

/**
 * A desk with an agent installed, a Telegram, and a bridge between them that is not started yet. It can take over the
 * `desk` of another world, with the pane in which the agent is `running`.
 */
export async function openWorld({ agent, hooks = true, chat: kind = 'privateChat', flood = true, env, ...options }) {
  const [desk, telegram] = await Promise.all([
    options.desk ?? furnishedDesk(agent, options.settings),
    startTelegram({ flood }),
  ]);
  const chat = telegram[kind];
  const bridge = bridgeFor({ desk, telegram, chat, env, program: options.program });
  if (hooks && !options.desk) await installHooks(bridge, agent);

  const world = { desk, telegram, chat, bridge, model: desk.model, panes: [], machines: [] };

  world.launch = launcher(desk, agent, world.panes, options.running);

  /** A topic as its user sees it, once the bridge has made it. */
  world.topic = async (name = 'project') => {
    const topic = await telegram.until(() =>
      chat.topics.find((each) => each.name === name && each.botMessages.length > 0),
    );
    return withWaits(topic, telegram, agent.startMs);
  };
  world.watch = (topic) => withWaits(topic, telegram, agent.startMs);

  /** The bridge running, with one agent and its topic. */
  world.begin = async (options = {}) => {
    const [pane] = await Promise.all([world.launch(options), bridge.running || bridge.start()]);
    return { pane, topic: await world.topic(options.name) };
  };

  world.close = async () => {
    await bridge.stop('SIGKILL', { abruptly: true });
    await Promise.all(world.machines.map((machine) => machine.close()));
    const unreadable = unreadableIn(bridge.env.PANEGRAM_DIR ?? bridge.directory);
    await Promise.all([world.keepsDesk || desk.close(), telegram.close()]);
    if (unreadable.length > 0) throw new Error(`The bridge stored what it cannot read:\n${unreadable.join('\n')}`);
  };
  return world;
}

/** Makes the function that starts the agent by hand in a new window. */
export function launcher(desk, agent, panes, handedOn) {
  return async ({ command = agent.command, ready = agent.ready, ...window } = {}) => {
    const running = panes.length === 0 && handedOn;
    const pane = running || (await desk.openWindow(window));
    panes.push(pane);
    if (running) return pane;
    await pane.submit(command);
    await pane.shows(ready, { timeout: agent.startMs });
    if (agent.submit) pane.submit = (text) => agent.submit(pane, text);
    return pane;
  };
}

/** For the stand-in, starting the command would cost a fifth of all the test's processor time. */
export async function installHooks(bridge, agent) {
  if (agent !== standIn) return bridge.run(['hooks', 'install'], { reject: true });
  const { manageHooks } = createRequire(import.meta.url)('../../dist/cli/hooks.js');
  manageHooks('install', bridge.env.PANEGRAM_DIR ?? bridge.directory, bridge.env);
}

export async function furnishedDesk(agent, settings, program = main) {
  const desk = await openDesk({ isolate: agent.isolate });
  await agent.install(desk, settings);
  // The first folder is for the `ssh` of a world that gains machines.
  desk.env.PATH = [join(desk.root, 'ssh'), desk.env.PATH, join(desk.root, 'tools')].join(':');
  // A login shell begins with the system's PATH.
  writeFileSync(join(desk.home, '.profile'), `PATH='${desk.env.PATH}'\nPS1='$ '\n`);
  mkdirSync(join(desk.root, 'tools'));
  writeFileSync(join(desk.root, 'tools/panegram'), `#!/bin/sh\nexec '${process.execPath}' -- '${program}' "$@"\n`, {
    mode: 0o755,
  });
  return desk;
}

function withWaits(topic, telegram, timeout) {
  const matches = (message, text) =>
    typeof text === 'string' ? message.text?.includes(text) : text.test(message.text ?? '');
  const all = (text) => topic.botMessages.filter((message) => matches(message, text));
  return Object.assign(topic, {
    all,
    /** The bot's nth message with this text, counted from one. */
    shows: (text, nth = 1) => telegram.until(() => all(text)[nth - 1], { timeout }),
    /** The bot's message with this text, while it has buttons. */
    card: (text) => telegram.until(() => all(text).find((message) => message.buttons.length > 0), { timeout }),
    /** The card that asks about this. The progress message of a slow turn can name the same command sooner. */
    request: (text) => telegram.until(() => all(text).find(isRequest), { timeout }),
    /** Sends a prompt with no script, and waits for the model's echo of it. */
    async echo(text) {
      const nth = all(`Echo: ${text}`).length + 1;
      topic.say(text);
      return topic.shows(`Echo: ${text}`, nth);
    },
  });
}

function isRequest({ buttons }) {
  return buttons.length > 0 && !buttons.some(({ text }) => text.endsWith('Stop'));
}
