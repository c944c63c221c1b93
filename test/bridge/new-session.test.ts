import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { launchesOf, ledgerOf, standIn } from '../support/stand-in/index.ts';

/** No tmux runs yet, and the bridge has a service's bare PATH. */
async function fresh(env, catalogue) {
  const world = await scenario({
    agent: standIn,
    env: { PATH: '/usr/local/bin:/opt/homebrew/bin:/usr/bin:/bin', ...env },
  });
  if (catalogue) writeFileSync(join(world.bridge.directory, 'settings.json'), JSON.stringify(catalogue));
  await world.bridge.start();
  return {
    ...world,
    general: world.watch(world.chat.general),
    newTopic: (name) => world.watch(world.chat.createTopic(name)),
  };
}

test('a message in a new topic opens the dialog, survives a restart, and reaches the agent that it starts', async () => {
  const { newTopic, bridge, desk, telegram } = await fresh();
  for (let number = 10; number < 24; number++) mkdirSync(join(desk.home, `folder-${number}`));
  const topic = newTopic('untitled');
  topic.say('Fix the login bug');
  await (await topic.card('Where should')).tap('Browse…');
  const card = await topic.card('📁 ~');
  await (await card.tap('Next')).answer;
  await telegram.until(() => card.buttons.some(({ text }) => text.includes('project')));
  await card.tap('project');
  await (await topic.card('~/project')).tap('Use this folder');
  await topic.card('Which agent?');
  expect(card.buttons.map(({ text }) => text)).toEqual(['Claude Code', 'Shell', '‹ Back', 'Cancel']);
  await bridge.restart('SIGKILL');
  await Promise.all([card.tap('Claude Code'), card.tap('Shell')]);
  await (await topic.card('Standard mode')).tap('Standard');
  await topic.shows('Echo: Fix the login bug');
  expect(topic.name).toBe('fix-login-bug');
  expect(launchesOf(desk)).toEqual([{ args: ['--permission-mode', 'default'], cwd: desk.project }]);
  expect(await desk.tmux('show-environment', '-g')).not.toMatch(/TELEGRAM|PANEGRAM/);
  await bridge.stop();
  expect(await desk.tmux('list-windows', '-t', 'panegram', '-F', '#{window_name}')).toBe('fix-login-bug');
});

test('dialogs in two topics do not interfere, and a typed path is checked', async () => {
  const { newTopic, desk } = await fresh();
  const [one, two] = [newTopic('one'), newTopic('two')];
  one.say('first task');
  two.say('second task');
  one.say('~/nowhere');
  await one.card('no such directory');
  one.say('~/project');
  await (await two.card('Where should')).tap('Cancel');
  await (await one.card('Which agent?')).tap('Claude Code');
  await (await one.card('Standard mode')).tap('No approvals');
  await one.shows('Echo: first task');
  await two.shows('Cancelled');
  expect(launchesOf(desk).map(({ args }) => args)).toEqual([['--dangerously-skip-permissions']]);
});

test('forwarded text that the dialog kept does not run in a shell without a tap', async () => {
  const { newTopic, exists } = await fresh();
  const topic = newTopic('shell');
  topic.say('/new');
  topic.say('touch forwarded', { forwarded: true });
  topic.say('~/project');
  await (await topic.card('Which agent?')).tap('Shell');
  await topic.card('Run this?');
  expect(exists('forwarded')).toBe(false);
});

test('/new with words skips the dialog; a preset brings its settings, as text', async () => {
  const preset = {
    directory: '~/project',
    model: 'small',
    environment: { MARKER: "it's $(set) \\" },
    before: 'touch prepared',
    instructions: 'Be "brief"; `ok`',
  };
  const { general, topic, desk, exists } = await fresh({}, { presets: { quick: preset } });
  general.say('/new project claude fix the login bug');
  await (await topic('fix-login-bug')).shows('Echo: fix the login bug');
  general.say('/new quick Fix the login bug!');
  await (await topic('fix-login-bug-2')).shows('Echo: Fix the login bug!');
  expect(launchesOf(desk)[1]).toMatchObject({
    marker: preset.environment.MARKER,
    args: ['--permission-mode', 'default', '--model', 'small', '--append-system-prompt', preset.instructions],
  });
  expect(exists('prepared')).toBe(true);
  general.say('/new nowhere');
  await general.shows('No directory or preset is called nowhere');
});

test('a misspelt launch command is shown, and the first message reaches no shell', async () => {
  const { general, topic, exists, desk } = await fresh({ PANEGRAM_CLAUDE_COMMAND: 'cluade' });
  general.say('/new project touch marker');
  const failed = await topic('touch-marker');
  expect((await failed.card(/exit code 127.*cluade.*not found/s)).silent).toBe(false);
  await failed.card('Not delivered');
  expect([exists('marker'), ledgerOf(desk.project).prompts]).toEqual([false, []]);
});
