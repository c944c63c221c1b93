import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, chat: 'group' };

describe.each(['group', 'privateChat'])('in a %s', (chat) => {
  test('a rename goes both ways, and stays text', async () => {
    const { begin, desk, telegram, exists } = await scenario({ ...setup, chat });
    const { topic, pane } = await begin();
    const name = `#(touch ${desk.project}/pwned) #[x] #{pid} "a"; ü`;
    topic.rename(name);
    await until(async () => (await pane.show('#{window_name}')) === name);
    await topic.echo('still here');
    expect(telegram.calls.filter(({ method }) => method === 'editForumTopic')).toEqual([]);
    await desk.tmux('rename-window', '-t', pane.id, 'api');
    await telegram.until(() => topic.name === 'api');
    expect(exists('pwned')).toBe(false);
  });
});

test('closing a topic unbinds it, and reopening binds it again', async () => {
  const world = await scenario(setup);
  const { topic } = await world.begin();
  topic.close();
  await until(() => world.telegram.calls.some(({ params }) => params.offset > 0));
  world.chat.general.say('/sessions');
  await world.watch(world.chat.general).shows('no topic');
  topic.reopen();
  await topic.echo('back');
  expect(world.chat.topics).toEqual([topic]);
});

test('/unbind lasts across a restart, and /attach binds another topic with the open prompt', async () => {
  const world = await scenario(setup);
  const { topic } = await world.begin();
  topic.say('run moved');
  const oldCard = await topic.card('touch moved');
  topic.say('/unbind');
  await topic.shows('Unbound');
  await world.bridge.restart();
  topic.say('hello?');
  await topic.card('Where should the new session work?');
  expect((await (await oldCard.tap('Allow')).answer).text).toContain('no longer open');

  const other = world.watch(world.chat.createTopic('other'));
  other.say('/attach');
  await (await other.card('Which window?')).tap('project');
  await (await other.card('touch moved')).tap('Allow');
  await other.shows('Echo: run moved');
  expect(world.chat.topics).toHaveLength(2);
});

test('only agents in watched sessions get a topic; shells and one-shot runs never do', async () => {
  const world = await scenario({ ...setup, env: { PANEGRAM_WATCH: 'wo*' } });
  await world.launch({ session: 'private', name: 'unwatched' });
  await world.launch({ name: 'one-shot', command: 'claude -p hello' });
  await world.desk.openWindow({ name: 'shell' });
  const { topic } = await world.begin({ name: 'watched' });
  await topic.echo('hello');
  expect(world.chat.topics.map(({ name }) => name)).toEqual(['watched']);
});

test('a window in a grouped session has one topic, and unnamed windows get distinct names', async () => {
  const world = await scenario(setup);
  const { topic } = await world.begin();
  await world.desk.tmux('new-session', '-d', '-t', 'work', '-s', 'mirror');
  await world.launch();
  await world.topic('project-2');
  await topic.echo('hello');
  expect(world.chat.topics.map(({ name }) => name)).toEqual(['project', 'project-2']);
});

test('after tmux restarts, a window with an old id has nothing to do with the old topic', async () => {
  const world = await scenario(setup);
  const old = await world.begin({ name: 'old' });
  await world.desk.killServer();
  const fresh = await world.begin({ name: 'new' });
  expect(fresh.pane.id).toBe(old.pane.id);
  await old.topic.shows('ended with its window');
  old.topic.say('for the old one');
  await old.topic.shows('This topic has no session');
  await fresh.topic.echo('for the new one');
  expect(old.topic.all('for the new one')).toEqual([]);
  expect(ledgerOf(world.desk.project).prompts).toEqual(['for the new one']);
});

test('an agent that is slow to draw, and a lost response to the topic’s creation, still make one topic', async () => {
  const world = await scenario(setup);
  world.telegram.fault({ method: 'createForumTopic', loseResponse: true });
  const { topic } = await world.begin({ command: 'DRAW_AFTER_MS=5000 claude', ready: /claude/ });
  await topic.echo('early');
  expect(world.chat.topics).toEqual([topic]);
});

test('a directory with a 100-byte name and a newline is no trouble', async () => {
  const world = await scenario(setup);
  const directory = join(world.desk.home, `${'é'.repeat(50)}\nx`);
  mkdirSync(directory);
  await Promise.all([world.launch({ directory }), world.bridge.start()]);
  const topic = await world.topic(`${'é'.repeat(50)} x`);
  topic.say('/sessions');
  await (await topic.card('idle')).tap('Kill…');
  expect((await topic.card('Kill which')).buttons[0].text).toContain('ééé');
});

test('a listing that fails declares no session dead', async () => {
  const { begin, desk, bridge } = await scenario(setup);
  const { topic } = await begin();
  const server = Number(await desk.tmux('display-message', '-p', '#{pid}'));
  process.kill(server, 'SIGSTOP');
  await until(() => bridge.log.includes('sessions stay as they are')).finally(() => process.kill(server, 'SIGCONT'));
  await topic.echo('alive');
  expect(topic.all(/exited|ended/)).toEqual([]);
});

test('the bridge leaves sizes and options alone, and keeps no server alive', async () => {
  const world = await scenario(setup);
  const pane = await world.launch({ columns: 132, rows: 43 });
  const options = () => world.desk.tmux('show', '-g', ';', 'show', '-gw', ';', 'show', '-s', ';', 'show-environment');
  const before = await options();
  await world.bridge.start();
  const topic = await world.topic();
  await topic.echo('hello');
  expect(await pane.show('#{pane_width}x#{pane_height}')).toBe('132x43');
  expect(await options()).toBe(before);
  expect(await world.desk.tmux('list-buffers')).toBe('');
  await world.desk.tmux('kill-window', '-t', pane.id);
  await topic.shows('ended with its window');
  await expect(world.desk.tmux('list-sessions')).rejects.toThrow(/no server running/);
});
