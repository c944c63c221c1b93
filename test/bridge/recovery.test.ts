import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { launchesOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn };
const resumed = (desk) => launchesOf(desk).flatMap(({ args }) => (args.includes('--resume') ? args.at(-1) : []));

test('Continue brings back that very conversation in its pane, and /resume leaves out live ones', async () => {
  const { begin, desk } = await scenario(setup);
  const [mine, other] = [
    await begin({ name: 'mine', command: 'SESSION_ID=mine claude' }),
    await begin({ name: 'other' }),
  ];
  await mine.topic.echo('my work');
  await other.topic.echo('newer work');
  mine.topic.say('/exit');
  const card = await mine.topic.card('Claude Code exited');
  expect(card.buttons.map(({ text }) => text)).toEqual(['Fresh', 'Continue', 'Resume…']);
  mine.topic.say('/resume');
  expect((await mine.topic.card('Resume which')).buttons.map(({ text }) => text)).toEqual(['my work · just now']);
  await (await card.tap('Continue')).answer;
  await mine.topic.echo('back');
  expect([resumed(desk), await mine.pane.screen()]).toEqual([['mine'], expect.stringContaining('stand-in ready')]);
  expect(mine.topic.all('Echo: my work')).toHaveLength(1);
});

test('when the window is gone, a message is kept for the agent that Fresh starts', async () => {
  const { begin, desk, chat } = await scenario(setup);
  await desk.openWindow();
  const { topic, pane } = await begin({ name: 'gone' });
  await desk.tmux('kill-window', '-t', pane.id);
  await topic.card('ended with its window');
  topic.say('carry on');
  await (await topic.card('Your message is kept')).tap('Fresh');
  await topic.shows('Echo: carry on');
  expect([resumed(desk), chat.topics]).toEqual([[], [topic]]);
});

test.each(['the card', 'the command'])(
  'after a reboot, %s restores every session in its conversation and topic',
  async (way) => {
    const world = await scenario(setup);
    const { bridge, desk } = world;
    const topics = [];
    for (const name of ['one', 'two'])
      topics.push((await world.begin({ name, command: `SESSION_ID=${name} claude` })).topic);
    for (const topic of topics) await topic.echo('before');
    await bridge.stop('SIGKILL');
    await desk.killServer();
    await bridge.start();
    const card = await world.watch(world.chat.general).card('2 sessions: one, two');
    expect((await bridge.run(['restore', '--check'])).stdout).toMatch(/one.*\n.*two/);
    expect(resumed(desk)).toEqual([]);
    await (way === 'the card' ? (await card.tap('Restore all')).answer : bridge.run(['restore']));
    for (const topic of topics) await topic.echo('after');
    expect([resumed(desk).sort(), world.chat.topics]).toEqual([['one', 'two'], topics]);
  },
);

test('topics close by themselves when done or dead, and open again for new work', async () => {
  const { begin, telegram } = await scenario({
    ...setup,
    chat: 'group',
    env: { AUTOCLOSE_DONE_MINUTES: '0.02', AUTOCLOSE_DEAD_MINUTES: '0.02' },
  });
  const { topic, pane } = await begin();
  await topic.echo('work');
  await telegram.until(() => topic.closed);
  await pane.submit('run more');
  await (await topic.card('touch more')).tap('Deny');
  expect(topic.closed).toBe(false);
  await pane.shows('stand-in ready');
  await pane.submit('/exit');
  await topic.card('exited');
  await until(() => topic.closed && !topic.deleted);
});

test('/sync finds a deleted topic and makes a new one, but leaves an unbound window alone', async () => {
  const world = await scenario(setup);
  const [deleted, unbound] = [await world.begin({ name: 'deleted' }), await world.begin({ name: 'unbound' })];
  deleted.topic.delete();
  unbound.topic.say('/unbind');
  unbound.topic.say('/sync');
  await unbound.topic.shows('Made a new one for deleted.');
  await (await world.topic('deleted')).echo('again');
  expect(world.chat.topics).toHaveLength(2);
});
