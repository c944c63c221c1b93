import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, replyLines, standIn, transcriptPath } from '../support/stand-in/index.ts';
import { transcriptLine } from '../support/stand-in/records.js';
import { sitDown } from '../support/terminal.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn };

test('while someone types at the desk all is silent, but a prompt that stays open rings', async () => {
  const { begin, desk } = await scenario({ ...setup, env: { PANEGRAM_DESK_SECONDS: '5' } });
  const { topic } = await begin();
  expect((await topic.echo('nobody there')).silent).toBe(false);
  const terminal = await sitDown(desk);
  // For a second, the bridge remembers that nobody was there.
  const seconds = () => desk.tmux('list-clients', '-F', '#{e|-:#{client_activity},#{client_created}}');
  const hasTyped = async () => Number(await seconds()) >= 2;
  await until(() => terminal.press('x').then(hasTyped), { interval: 200 });
  for (const text of ['at the desk', 'run ignored']) topic.say(text);
  await until(() => terminal.press('x').then(() => topic.all('Run this command?')[0]), { interval: 200 });
  const [reply, card] = [await topic.shows('Echo: at the desk'), await topic.card('touch ignored')];
  const ring = await topic.shows('Still waiting: Run this command?');
  expect([reply.silent, card.silent, ring.silent, ring.replyToId]).toEqual([true, true, false, card.id]);
});

test('three turns that end together ring once, and an open prompt gets one reminder', async () => {
  const { begin, desk } = await scenario({ ...setup, env: { PANEGRAM_REMINDER_MINUTES: '0.01' } });
  const { topic } = await begin({ command: 'SESSION_ID=main claude' });
  appendFileSync(transcriptPath(desk, 'main'), ['end 1', 'end 2', 'end 3'].map(replyLines).join(''));
  await topic.shows('end 3');
  expect(topic.all(/^end/).map(({ silent }) => silent)).toEqual([false, true, true]);
  topic.say('run forgotten');
  expect((await topic.shows('Still waiting')).silent).toBe(false);
  await (await topic.card('touch forgotten')).tap('Deny');
  await topic.echo('slow 2200');
  expect(topic.all('Still waiting')).toHaveLength(1);
});

test('/notify mutes a topic, and quiet hours silence all', async () => {
  const { begin, bridge } = await scenario(setup);
  const { topic } = await begin();
  topic.say('/notify mute');
  topic.say('run muted');
  expect((await topic.card('touch muted')).silent).toBe(true);
  await (await topic.card('touch muted')).tap('Deny');
  await topic.shows('Echo: run muted');
  topic.say('/notify');
  await (await topic.card('rings for nothing')).tap('all');
  await topic.shows('rings for finished turns');
  expect((await topic.echo('loud')).silent).toBe(false);
  const hour = new Date().getUTCHours();
  Object.assign(bridge.env, { TZ: 'UTC', PANEGRAM_QUIET_HOURS: `${hour}-${(hour + 2) % 24}:30` });
  await bridge.restart();
  expect((await topic.echo('at night')).silent).toBe(true);
});

test('a bell and desktop notifications from a bound window reach its topic, in any tmux session', async () => {
  const world = await scenario(setup);
  await world.desk.openWindow({ session: 'first' });
  const { topic, pane } = await world.begin();
  await until(async () => (await pane.show('#{pane_pipe}')) === '1');
  const print = async (text) => writeFileSync(await pane.show('#{pane_tty}'), text);
  await print('\x1b]0;a title\x07\x1b]9;4;1;50\x07\x1b]9;Build done\x07');
  await topic.shows('🔔 Build done');
  await print('\x1b]777;notify;Tests;12 passed\x1b\\');
  await topic.shows('🔔 Tests: 12 passed');
  await print('\x1b]99;i=1;Déployé\x1b\\');
  await topic.shows('🔔 Déployé');
  const other = await world.begin({ name: 'other' });
  await until(
    async () => writeFileSync(await other.pane.show('#{pane_tty}'), '\x07') ?? other.topic.all('rang its bell')[0],
    { interval: 300 },
  );
  expect(JSON.stringify(world.telegram.calls)).not.toMatch(/a title|4;1;50/);
});

test('the machine is kept awake only while an agent works', async () => {
  const { begin, desk } = await scenario({ ...setup, env: { PANEGRAM_KEEP_AWAKE: 'true' } });
  for (const name of ['systemd-inhibit', 'caffeinate']) {
    writeFileSync(join(desk.root, 'bin', name), '#!/bin/sh\ntouch "$HOME/awake"; cat; rm "$HOME/awake"', {
      mode: 0o755,
    });
  }
  const isAwake = () => existsSync(join(desk.home, 'awake'));
  const { topic } = await begin();
  expect(isAwake()).toBe(false);
  topic.say('slow 1500');
  await until(isAwake);
  await until(() => !isAwake());
});

test('tmux install shows states and jumps to the waiting agent; uninstall puts things back', async () => {
  const world = await scenario(setup);
  const { desk, bridge } = world;
  await world.begin({ name: 'calm' });
  const { topic, pane } = await world.begin({ name: 'asker' });
  await desk.tmux('bind-key', 'N', 'display-message', 'mine');
  const settings = () =>
    desk.tmux('show', '-g', ';', 'show', '-gw', ';', 'show', '-w', '-t', pane.id, ';', 'list-keys');
  const before = await settings();
  for (const _ of [1, 2]) expect((await bridge.run(['tmux', 'install'])).stdout).toContain('and then a jumps');
  topic.say('run x');
  const terminal = await sitDown(desk);
  await terminal.shows(/calm\* ✓ 1:asker +!/);
  await terminal.press('C-b', 'a');
  await terminal.shows('touch x');
  await bridge.run(['tmux', 'uninstall']);
  expect(await settings()).toBe(before);
});

test('a usage limit shows its reset time, and the offer to continue can be cancelled and taken up', async () => {
  const { begin, desk } = await scenario(setup);
  const { topic } = await begin({ command: 'SESSION_ID=main claude' });
  const hit = {
    type: 'assistant',
    isApiErrorMessage: true,
    error: 'rate_limit',
    message: { content: 'Limit reached. Try again in 6s' },
  };
  appendFileSync(
    transcriptPath(desk, 'main'),
    [hit, { type: 'system', subtype: 'turn_duration' }].map(transcriptLine).join(''),
  );
  await topic.shows(/A rate or usage limit was reached, until \d\d:\d\d/);
  await (await topic.card('The limit resets at')).tap('Continue then');
  await (await topic.card('will be told to continue')).tap('Cancel');
  await (await topic.card('The limit resets at')).tap('Continue then');
  await topic.shows('Echo: Continue.');
  expect(ledgerOf(desk.project).prompts).toEqual(['Continue.']);
});

test('/usage counts each response once, by session, project and model, with a chart', async () => {
  const { begin, desk } = await scenario(setup);
  const { topic } = await begin({ name: 'api', command: 'SESSION_ID=main claude' });
  const usage = { input_tokens: 1000, output_tokens: 500, cache_read_input_tokens: 9000 };
  const block = (id, model) => transcriptLine({ type: 'assistant', message: { id, model, usage, content: [] } });
  appendFileSync(
    transcriptPath(desk, 'main'),
    block('1', 'big') + block('1', 'big') + block('2', 'big') + block('3', 'small') + replyLines('counted'),
  );
  await topic.shows('counted');
  topic.say('/usage');
  await topic.shows(
    /4\.5k tokens, and 27\.0k read.*api · 4\.5k tokens · 11k context.*project · 4\.5k.*big · 3\.0k tokens\nsmall · 1\.5k/s,
  );
  expect(topic.botMessages.at(-2).file.kind).toBe('photo');
});
