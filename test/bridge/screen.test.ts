import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, env: { PANEGRAM_LIVE_VIEW_INTERVAL: '1' } };
const fileIn = ({ telegram }, topic, nth) =>
  telegram.until(() => topic.botMessages.filter(({ file }) => file)[nth - 1]);

/** A shell in a topic, to have full say over the screen. */
async function attachedShell(options = setup) {
  const world = await scenario(options);
  const pane = await world.desk.openWindow({ name: 'shell' });
  await world.bridge.start();
  const topic = world.watch(world.chat.createTopic('shell'));
  topic.say('/attach shell');
  return { ...world, pane, topic };
}

test('/screenshot sends the pane in its colours, as a photo, a file or text with scrollback', async () => {
  const world = await attachedShell();
  const { pane, topic } = world;
  await pane.submit("seq 100; printf '\\033[48;2;1;200;3m   \\033[m\\n'; echo the-$((1+1))nd");
  await pane.shows('the-2nd');
  topic.say('/screenshot');
  const photo = await fileIn(world, topic, 1);
  expect(photo.file.kind).toBe('photo');
  expect(
    (await sharp(photo.file.data).removeAlpha().raw().toBuffer()).includes(Buffer.from([1, 200, 3, 1, 200, 3])),
  ).toBe(true);
  await photo.tap('File');
  expect((await fileIn(world, topic, 2)).file).toMatchObject({ kind: 'document', name: 'screen.png' });
  topic.say('/screenshot text');
  expect((await fileIn(world, topic, 3)).file.data.toString()).toMatch(/\n1\n2\n.*\n100\n.*the-2nd/s);
});

test('the live view changes only with the screen, its keys drive the pane, and Stop ends it', async () => {
  const { pane, topic, telegram } = await attachedShell();
  await pane.submit('clear; echo ready; cat -v');
  await pane.shows(/^ready/);
  topic.say('/live');
  const live = await topic.card('Live');
  for (const key of ['↑', '⇧Tab', 'Enter']) await (await live.tap(key)).answer;
  await pane.shows(/\^\[\[A\^\[\[Z\n\^\[\[A\^\[\[Z/);
  const before = live.file.data;
  await pane.press('from the desk');
  await telegram.until(
    () =>
      !live.file.data.equals(before) &&
      telegram.calls.filter(({ method }) => method === 'editMessageMedia').length >= 2,
  );
  const enter = live.buttons.find(({ text }) => text === 'Enter');
  await live.tap('Stop');
  await topic.shows('Live view stopped');
  expect((await (await live.tap(enter)).answer).text).toContain('has ended');
  expect(topic.botMessages.filter(({ file }) => file)).toEqual([live]);
});

test('an unchanged screen costs no edit, and the live view ends on its timeout and on a restart', async () => {
  const { topic, pane, bridge, telegram } = await attachedShell({
    ...setup,
    env: { ...setup.env, PANEGRAM_LIVE_VIEW_TIMEOUT: '4' },
  });
  await pane.shows(/\$/);
  topic.say('/live');
  await (await topic.shows('Live view timed out')).tap('Live');
  expect(telegram.calls.filter(({ method }) => method === 'editMessageMedia')).toEqual([]);
  await topic.card('🔴 Live');
  await bridge.restart('SIGKILL');
  expect((await topic.shows('ended with a restart')).buttons.map(({ text }) => text)).toEqual(['Live']);
});

test('a key from a picture that does not show the open prompt presses nothing', async () => {
  const { begin, desk, telegram } = await scenario({ agent: standIn, env: { PANEGRAM_LIVE_VIEW_INTERVAL: '999' } });
  const { topic, pane } = await begin();
  topic.say('/live');
  const live = await topic.card('Live');
  for (const name of ['first', 'second']) {
    const edits = live.edits;
    topic.say(`run ${name}`);
    await topic.card(`touch ${name}`);
    expect((await (await live.tap('Enter')).answer).text).toContain('nothing was pressed');
    await telegram.until(() => live.edits > edits);
    if (name === 'first') await pane.press('2');
  }
  expect(ledgerOf(desk.project).approved).toEqual([]);
  await live.tap('Enter');
  await topic.shows('Answered with the key pad');
  expect(ledgerOf(desk.project).approved).toEqual(['second']);
});

test('/panes lists them, a prompt names its pane, and messages go only where they were pointed', async () => {
  const world = await scenario(setup);
  const { topic, pane } = await world.begin();
  const second = await world.desk.tmux(
    'split-window',
    '-d',
    '-P',
    '-F',
    '#{pane_id}',
    '-t',
    pane.id,
    '-c',
    world.desk.home,
    'claude',
  );
  await until(async () => (await world.desk.tmux('capture-pane', '-p', '-t', second)).includes('ready'));
  await world.desk.tmux(
    'set-buffer',
    'run aside',
    ';',
    'paste-buffer',
    '-pd',
    '-t',
    second,
    ';',
    'send-keys',
    '-t',
    second,
    'Enter',
  );
  const card = await topic.card(/\(pane 1\).*touch aside/s);
  topic.say('/panes');
  const list = await topic.card(/Pane 0 · Claude Code · idle · gets messages\n🔴 Pane 1 · Claude Code · waiting$/);
  await list.tap('Screenshot 1');
  expect((await fileIn(world, topic, 1)).text).toBe('Pane 1: Claude Code');
  await card.tap('Allow');
  await (await list.tap('Talk to 1')).answer;
  await topic.echo('to the second');
  await world.desk.tmux('kill-pane', '-t', second);
  await topic.shows('exited');
  topic.say('/panes');
  await topic.card(/^🟢 Pane 0 · Claude Code · idle$/);
  topic.say('to nobody');
  await topic.card('Not delivered');
  expect(ledgerOf(world.desk.home).prompts).toEqual(['run aside', 'to the second']);
  expect(ledgerOf(world.desk.project).prompts).toEqual([]);
});

test('the toolbar presses Esc, mutes the topic and shows Remote Control as active', async () => {
  const { begin, desk, telegram } = await scenario(setup);
  const { topic } = await begin();
  const folder = join(desk.home, '.claude/sessions');
  const path = join(folder, readdirSync(folder)[0]);
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path)), bridgeSessionId: 'session_1' }));
  topic.say('/toolbar');
  const toolbar = await topic.card('project');
  expect(toolbar.buttons.map(({ text }) => text)).toEqual([
    'Screenshot',
    'Live',
    'Esc',
    'Ctrl-C',
    '🔔 All',
    'Mode',
    'Remote Control: active',
  ]);
  await toolbar.tap('All');
  await telegram.until(() => toolbar.buttons.some(({ text }) => text.includes('Prompts only')));
  topic.say('run refused');
  expect((await topic.card('touch refused')).silent).toBe(false);
  await toolbar.tap('Esc');
  expect((await topic.shows('Echo: run refused')).silent).toBe(true);
  expect(ledgerOf(desk.project).approved).toEqual([]);
});
