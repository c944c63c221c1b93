import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';

const setup = { agent: standIn, chat: 'group' };

test('a stranger, an anonymous admin and an allowed user in another chat get nothing', async () => {
  const { begin, telegram, desk, chat } = await scenario(setup);
  const { topic, pane } = await begin();
  topic.say('run guarded');
  const card = await topic.card('touch guarded');
  const elsewhere = telegram.addGroup({ forum: true }).createTopic('project');
  const before = topic.botMessages.length;

  await card.tap('Allow', { from: telegram.stranger });
  topic.say('from a stranger', { from: telegram.stranger });
  topic.say('denied by a stranger', { from: telegram.stranger, replyTo: card });
  topic.say('from an admin', { anonymousAdmin: true });
  chat.general.say('/sessions', { from: telegram.stranger });
  for (const text of ['/sessions', '/start', 'from elsewhere']) elsewhere.say(text);
  telegram.privateChat.general.say('/sessions');

  topic.say('/help');
  await topic.shows('Panegram');
  expect(topic.botMessages).toHaveLength(before + 1);
  expect([...elsewhere.botMessages, ...chat.general.botMessages, ...telegram.privateChat.general.botMessages]).toEqual(
    [],
  );
  expect(ledgerOf(desk.project)).toEqual({ prompts: ['run guarded'], approved: [] });
  expect(await pane.screen()).toContain('touch guarded');
});

test('button data that fits no open choice does nothing', async () => {
  const { begin, desk } = await scenario(setup);
  const { topic } = await begin();
  topic.say('run guarded');
  const card = await topic.card('touch guarded');
  const [action, id] = card.buttons[0].callback_data.split(':');
  for (const data of [
    `${action}:${id}:Enter`,
    `${action}:${id}`,
    `${action}:other:allow`,
    `question:${id}:0:0`,
    'constructor',
  ]) {
    expect((await (await card.tap({ callback_data: data })).answer).text, data).toBeTruthy();
  }
  expect(ledgerOf(desk.project).approved).toEqual([]);
});

test('without a chat in the settings, an allowed user’s /start chooses one, which is remembered', async () => {
  const world = await scenario({ ...setup, env: { PANEGRAM_GROUP_ID: '' } });
  const { bridge, telegram, chat } = world;
  await Promise.all([world.launch(), bridge.start(/Send \/start to @/)]);
  const plainGroup = telegram.addGroup({ forum: false });
  telegram.addGroup({ forum: true }).general.say('/start', { from: telegram.stranger });
  plainGroup.general.say('/start');
  await world.watch(plainGroup.general).shows('Turn on Topics');
  chat.general.say('/start');
  const topic = await world.topic();
  await bridge.restart();
  expect((await topic.echo('paired')).silent).toBe(false);
});

test('the token reaches no log or message when the network fails or an agent prints it', async () => {
  const { begin, telegram, bridge, desk } = await scenario({ ...setup, env: { PANEGRAM_MASK_SECRETS: 'off' } });
  const { topic, pane } = await begin();
  telegram.fault({ method: 'getUpdates', reset: true });
  telegram.fault({ method: 'sendMessage', reset: true });
  await pane.submit(telegram.token);
  await topic.echo('one');
  await topic.shows(/^Echo: \*{40}/);
  expect(bridge.log).toMatch(/Cannot send: no answer from Telegram/);
  expect(bridge.log).toMatch(/Cannot receive: no answer from Telegram/);
  expect(bridge.log + topic.botMessages.map(({ text }) => text).join()).not.toContain(telegram.token.split(':')[1]);
  expect(await desk.tmux('show-environment', '-g')).not.toContain(telegram.token);
  if (process.platform === 'linux') {
    const children = readFileSync(`/proc/${bridge.pid}/task/${bridge.pid}/children`, 'utf8').trim().split(' ');
    const environments = children.map((pid) => readFileSync(`/proc/${pid}/environ`, 'utf8')).join();
    expect(environments).toContain(`HOME=${desk.home}`);
    expect(environments).not.toContain(telegram.token);
  }
});

test('the state is for its owner alone', async () => {
  const { bridge } = await scenario(setup);
  await bridge.start();
  const modes = ['.', 'state.db', 'control.sock'].map((name) => statSync(join(bridge.directory, name)).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600, 0o600]);
});
