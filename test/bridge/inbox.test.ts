import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { childrenOf } from '../support/desk.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, flood: false };

test('messages older than ten minutes wait for Send or Discard, and old commands do not run', async () => {
  const { begin, desk } = await scenario(setup);
  const { topic } = await begin();
  const date = new Date(Date.now() - 3 * 3_600_000);
  for (const text of ['keep', 'drop', '/unbind']) topic.say(text, { date });
  await topic.shows('This command is over ten minutes old');
  await topic.shows('This message is over ten minutes old', 2);
  const [keep, drop] = topic.all('This message is over');
  await topic.echo('fresh');
  await drop.tap('Discard');
  await keep.tap('Send');
  await topic.shows('Echo: keep');
  expect(ledgerOf(desk.project).prompts).toEqual(['fresh', 'keep']);
});

test('a swallowed Enter is reported and never repeated; Retry submits the text once', async () => {
  const { begin, desk } = await scenario(setup);
  const { topic } = await begin({ command: 'SWALLOW_ENTERS=1 claude' });
  topic.say('only once');
  const failure = await topic.card('did not take the Enter');
  expect([failure.silent, ledgerOf(desk.project).prompts]).toEqual([false, []]);
  await failure.tap('Retry');
  await topic.shows('Echo: only once');
  expect(ledgerOf(desk.project).prompts).toEqual(['only once']);
});

test.each([
  ['before its paste', 'paste-buffer'],
  ['between its paste and its Enter', 'send-keys'],
])('a message that a kill cut off %s arrives once, without a tap', async (_, command) => {
  const { begin, bridge, desk, telegram } = await scenario(setup);
  // A tmux that kills the bridge instead of running that command. The path in the text keeps the two calls apart.
  const fuse = join(desk.root, 'fuse');
  const blow = `[ -e ${fuse} ] && { kill -9 $(cat ${fuse}); rm ${fuse}; exit 1; }`;
  const script = `#!/bin/sh\ncase "$*" in *${command}*) ${blow};; esac\nPATH='${desk.env.PATH}' exec tmux "$@"`;
  writeFileSync(join(desk.root, 'tmux'), script, { mode: 0o755 });
  bridge.env.PATH = `${desk.root}:${desk.env.PATH}`;
  const { topic } = await begin();
  await topic.echo('first');
  writeFileSync(fuse, String(bridge.pid));
  const message = topic.say('see a/b');
  await until(() => !bridge.running);
  topic.say('last');
  await bridge.start();
  await topic.shows('Echo: last');
  await telegram.until(() => message.reaction);
  expect(ledgerOf(desk.project).prompts).toEqual(['first', 'see a/b', 'last']);
  expect(topic.all(/Not delivered|not confirmed|At the desk/)).toEqual([]);
});

test('an agent whose status file cannot be read still ends, and stops no other from being found', async () => {
  const world = await scenario(setup);
  const { topic, pane } = await world.begin();
  await topic.echo('first');
  const [pid] = childrenOf(await pane.show('#{pane_pid}'));
  const status = join(world.desk.home, `.claude/sessions/${pid}.json`);
  rmSync(status);
  mkdirSync(status);
  process.kill(pid, 'SIGKILL');
  await topic.shows('Claude Code exited');
  await (await world.begin({ name: 'next' })).topic.echo('second');
});

test('an agent that quit while the bridge was down is reported, and its shell gets nothing', async () => {
  const { begin, bridge, exists } = await scenario(setup);
  const { topic, pane } = await begin();
  await bridge.stop('SIGKILL');
  await pane.submit('last words');
  await pane.shows(/❯\s*\n/);
  await pane.submit('/exit');
  await pane.shows(/^\$$/m);
  topic.say('touch marker');
  await bridge.start();
  await topic.shows('Echo: last words');
  await topic.shows('Claude Code exited');
  await topic.card('Not delivered');
  expect(await pane.screen()).not.toContain('marker');
  expect(exists('marker')).toBe(false);
});

test('a window whose launch command was misspelt gets no topic, and no text when it is attached', async () => {
  const world = await scenario(setup);
  const pane = await world.launch({ name: 'typo', command: 'cluade', ready: /not found/ });
  await world.bridge.start();
  const topic = world.watch(world.chat.createTopic('mine'));
  topic.say('/attach typo');
  await topic.shows('No agent is running there yet');
  topic.say('touch marker');
  await topic.card('Not delivered');
  expect(await pane.screen()).not.toContain('marker');
  expect(world.chat.topics).toHaveLength(1);
});

test('a message waits while the agent is suspended', async () => {
  const { begin } = await scenario(setup);
  const { topic, pane } = await begin();
  await pane.press('C-z');
  await pane.shows('Stopped');
  topic.say('touch marker');
  await topic.card('Held, because the agent is not in front');
  expect(await pane.screen()).not.toContain('marker');
  process.kill(childrenOf(await pane.show('#{pane_pid}'))[0], 'SIGKILL');
  await topic.card('The agent ended before it took the message');
  expect(await pane.screen()).not.toContain('marker');
});

test('a held message survives a restart, and is typed once', async () => {
  const { begin, bridge, desk } = await scenario(setup);
  const { topic } = await begin();
  topic.say('run first');
  const card = await topic.card('touch first');
  topic.say('afterwards');
  await topic.card('Held');
  await bridge.restart('SIGKILL');
  await card.tap('Allow');
  await topic.shows('Echo: afterwards');
  expect(ledgerOf(desk.project)).toEqual({ prompts: ['run first', 'afterwards'], approved: ['first'] });
});

test('an update that Telegram offers again after a crash is not typed again', async () => {
  const { begin, bridge, desk, telegram } = await scenario(setup);
  const { topic } = await begin();
  // The poll that confirms the news of the topic must not be the one that hangs.
  await until(() => telegram.calls.some(({ params }) => params.offset > 0));
  const unconfirmed = telegram.fault({
    method: 'getUpdates',
    when: ({ offset }) => offset > 0,
    hang: true,
    times: Infinity,
  });
  await topic.echo('exactly once');
  await bridge.stop('SIGKILL');
  unconfirmed.clear();
  await bridge.start();
  await topic.echo('next');
  expect(ledgerOf(desk.project).prompts).toEqual(['exactly once', 'next']);
});

test('a topic whose agent does not react stalls no other', async () => {
  const { begin } = await scenario(setup);
  const [slow, quick] = [
    await begin({ name: 'slow', command: 'SWALLOW_ENTERS=9 claude' }),
    await begin({ name: 'quick' }),
  ];
  for (const text of ['a', 'b', 'c', 'd']) slow.topic.say(text);
  await quick.topic.echo('meanwhile');
  expect(slow.topic.all('Not delivered').length).toBeLessThan(4);
});

test('no key is sent while the window’s panes are synchronised', async () => {
  const { begin, desk } = await scenario(setup);
  const { topic, pane } = await begin();
  await desk.tmux(
    'split-window',
    '-d',
    '-t',
    pane.id,
    'cat',
    ';',
    'set',
    '-w',
    '-t',
    pane.id,
    'synchronize-panes',
    'on',
  );
  topic.say('hello');
  await topic.card('synchronize-panes is on');
  expect(await pane.screen()).not.toContain('hello');
});

test('a paste beyond the limit is refused with the limit', async () => {
  const { begin, desk } = await scenario(setup);
  const { topic } = await begin();
  for (let part = 0; part < 25; part++) topic.say('x'.repeat(4096));
  await topic.shows('It has 102400 characters, and the limit is 100000');
  expect(ledgerOf(desk.project).prompts).toEqual([]);
});

test('another agent’s command is explained, and not sent', async () => {
  const { begin, desk } = await scenario({ agent: standIn });
  const { topic } = await begin();
  topic.say('/compress');
  await topic.shows('That command belongs to Gemini CLI. /commands lists this agent’s.');
  await topic.echo('next');
  expect(ledgerOf(desk.project).prompts).toEqual(['next']);
});
