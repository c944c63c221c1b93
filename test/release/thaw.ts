import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Database from 'libsql';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';
import { openFixture } from './fixture.ts';
import { serverName, startStamp } from './released-rules.ts';
import { commitFeature, createRepository, git } from './repository.ts';

const replay = fileURLToPath(new URL('replay.js', import.meta.url));

/** The desk, the chat and the state directory as a release left them, on live processes. The bridge is not started. */
export async function thaw(version, { socketThroughLink = false } = {}) {
  // The chat is the one that was paired with /start.
  const world = await scenario({ agent: standIn, hooks: false, env: { PANEGRAM_GROUP_ID: undefined } });
  const { desk, bridge, telegram, chat } = world;
  const fixture = openFixture(version, desk.root);
  if (socketThroughLink) {
    symlinkSync(desk.root, join(desk.root, 'link'));
    bridge.env.PANEGRAM_TMUX_SOCKET = desk.socket.replace(desk.root, join(desk.root, 'link'));
  }
  const repository = await createRepository(desk);
  await git(desk, repository, 'worktree', 'add', '-b', 'feature', `${repository}.worktrees/feature`);
  await commitFeature(desk);

  const windows = await openWindows(world, fixture.json('desk.json').windows);
  for (const { name, text } of fixture.homeFiles()) {
    mkdirSync(dirname(join(desk.home, name)), { recursive: true });
    writeFileSync(join(desk.home, name), text);
  }
  const running = windows.filter(({ program }) => program);
  const facts = await Promise.all(running.map((window) => bringToLife(fixture, window)));
  fixture.settle(Object.assign({ server: await serverName(desk, bridge.env.PANEGRAM_TMUX_SOCKET) }, ...facts));
  const database = new Database(join(bridge.directory, 'state.db'));
  database.exec(fixture.read('state.sql'));
  database.close();

  const snapshot = fixture.json('chat.json');
  telegram.restore(snapshot);
  const topics = Object.fromEntries([chat.general, ...chat.topics].map((topic) => [topic.name, world.watch(topic)]));
  const earlier = new Map(
    Object.values(topics).flatMap(({ messages }) => messages.map((each) => [each, each.buttons])),
  );
  const windowNamed = (name) => windows.find((window) => window.name === name);

  return {
    ...world,
    repository,
    topics,
    topicNames: snapshot.topics,
    pane: (name) => windowNamed(name).pane,
    /** Moves a window's agent on to its next scene. */
    advance: (name) => process.kill(windowNamed(name).pid, 'SIGUSR2'),
    /** What a window's agent has been given while it played its scenes. */
    inputs: (name) => linesOf(`${windowNamed(name).script}.inputs`).map((line) => JSON.parse(line)),
    /** The texts of the messages that the bot has sent to a topic since the release. */
    news: (name) => topics[name].botMessages.filter((each) => !earlier.has(each)).map(({ text }) => text),
    /** Taps a button as the release drew it, even if the message has been edited since. */
    async tapOld(name, label) {
      const isWanted = ({ text }) => text.endsWith(label);
      const [message, buttons] = [...earlier].find(([{ topic }, own]) => topic.name === name && own.some(isWanted));
      await message.tap(buttons.find(isWanted));
      return message;
    },
  };
}

/** In the recorded order, so that tmux gives out the same ids. */
async function openWindows({ desk, panes }, recorded) {
  const windows = [];
  for (const window of recorded) {
    const { name, directory, tmuxSession, paneId, commands = [] } = window;
    mkdirSync(directory, { recursive: true });
    const pane = await desk.openWindow({ name, directory, session: tmuxSession });
    if (pane.id !== paneId) throw new Error(`Expected ${name} to be pane ${paneId}, but it is ${pane.id}.`);
    panes.push(pane);
    for (const command of commands) {
      await pane.shows(/(^|\n)\$\s*$/);
      const before = await pane.screen();
      await desk.tmux('send-keys', '-t', pane.id, '-l', `${command}\r`);
      await until(async () => (await pane.screen()) !== before);
    }
    windows.push({ ...window, pane, script: join(desk.root, `${name}.json`) });
  }
  return windows;
}

/** Starts what plays the window's agent, and resolves with the values of its placeholders. A shell plays itself. */
async function bringToLife(fixture, window) {
  const { name, program, pane, script, transcript, conversation, linesRead } = window;
  const read = transcript ? linesOf(transcript).slice(0, linesRead) : [];
  if (fixture.has(`scenes/${name}.json`)) {
    const scenes = fixture.json(`scenes/${name}.json`);
    writeFileSync(script, JSON.stringify({ program, transcript, conversation, scenes }));
    await pane.submit(`(exec -a ${program} '${process.execPath}' '${replay}' '${script}')`);
    window.pid = Number(await until(() => linesOf(`${script}.pid`)[0], { describe: pane.screen }));
  } else {
    window.pid = Number(await pane.show('#{pane_pid}'));
  }
  return {
    [`pid:${name}`]: window.pid,
    [`started:${name}`]: startStamp(window.pid),
    [`offset:${name}`]: read.reduce((bytes, line) => bytes + Buffer.byteLength(line) + 1, 0),
  };
}

function linesOf(path) {
  return existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
}
