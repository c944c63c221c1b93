import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { movableClock } from '../support/github/world.ts';
import { launchesOf, ledgerOf } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';
import { tapIn, withWorkflows } from './workshop.ts';

const minutes = 60_000;

/** With a clock to move on, and a git that stands still while ~/hold exists. */
async function withSchedules(options) {
  const world = await withWorkflows({
    ...options,
    env: { PANEGRAM_TIME_ZONE: 'asia/tokyo' },
    beforeStart(early) {
      const folder = join(early.desk.root, 'ssh');
      mkdirSync(folder, { recursive: true });
      const git =
        'while [ -e ~/hold ]; do touch ~/held; sleep 0.05; done; PATH=$(echo "$PATH" | cut -d: -f2-) exec git "$@"';
      writeFileSync(join(folder, 'git'), `#!/bin/sh\n${git.replaceAll('~', early.desk.home)}\n`, { mode: 0o755 });
      return { skip: movableClock(early) };
    },
  });
  const listed = async () => JSON.parse((await world.cli('schedule', '--json')).stdout);
  return { ...world, listed, prompts: () => ledgerOf(world.desk.project).prompts };
}

test('a message waits for its tap and its time, outlives a kill, and goes to nobody else', async () => {
  const { begin, bridge, general, skip, listed, prompts, cli, rings, write } = await withSchedules({
    agent: 'until [ -e ~/go ]; do sleep 0.05; done',
  });
  const { topic, pane } = await begin();
  topic.say('/schedule every 10m /review the work');
  const card = await topic.card('Schedule this?');
  expect(card.text).toMatch(
    /Next: .* \d\d:\d\d \(Asia\/Tokyo\)\nThen: .*project:\n\/review the work\nIt acts as a command/s,
  );
  topic.say('/schedule in 1m never confirmed');
  topic.say('/schedule in 1m /stop');
  general.say('/schedule in 1m hello');
  await Promise.all([topic.shows('only /new and /workflow'), general.shows('in the topic of its session')]);
  await card.tap('Schedule');
  await topic.card('⏰ Scheduled');
  await bridge.restart('SIGKILL');

  skip(32 * minutes);
  await topic.shows('Scheduled message. It was due');
  await until(() => prompts().length > 0);
  skip(10 * minutes);
  await topic.shows('the one before has not ended');
  expect([prompts(), rings()]).toEqual([['/review the work'], []]);
  await tapIn(topic)('never confirmed', 'Schedule');
  await topic.shows('Its time passed before it was confirmed');

  write('.', { go: '' });
  await pane.submit('/exit');
  await until(async () => !(await cli('list')).stdout.match(/idle|working/));
  skip(10 * minutes);
  const failure = await topic.card('project has ended');
  expect([failure.silent, await pane.screen()]).toEqual([false, expect.not.stringContaining('review the work')]);
  general.say('/schedule');
  const list = await general.card('last run could not start');
  await pane.submit('claude');
  await topic.shows('Claude Code started');
  await failure.tap('Run now');
  await expect.poll(prompts).toEqual(['/review the work', '/review the work']);
  await list.tap('Cancel 1');
  await general.shows('Nothing is scheduled');
  expect(await listed()).toEqual([]);
});

test('an agent’s schedule needs a tap, has the mode that the person chose, and its text stays text', async () => {
  const { begin, desk, cli, skip, listed, lines, topicOf, path } = await withSchedules();
  const { topic } = await begin();
  mkdirSync(path('other'));
  const own = JSON.parse((await cli('schedule', 'in', '2d', 'hello', '--to', 'project', '--json')).stdout);
  expect(own).toMatchObject({ state: 'set', what: 'project: hello', details: { zone: 'Asia/Tokyo' } });
  topic.say(
    `shell panegram schedule cancel ${own.id} 2> ~/said; panegram schedule --mode standard every 10m /new ../other '!touch x' >> ~/said`,
  );
  const card = await topic.card('project wants to schedule this');
  await topic.shows('Ran:');
  expect(lines('said')).toEqual([
    expect.stringContaining('only a schedule that it asked for'),
    expect.stringContaining('\toffered\t'),
  ]);
  expect([card.silent, card.text]).toEqual([
    false,
    expect.stringContaining('in ~/other:\n!touch x\nIt arrives as plain text'),
  ]);
  await card.tap('⚠️ No approvals');
  await topic.shows('It runs without approvals');

  skip(10 * minutes);
  await topicOf('touch-x');
  await expect.poll(() => ledgerOf(path('other')).prompts).toEqual(['Message: !touch x']);
  expect(launchesOf(desk).map(({ args }) => /skip-permissions|bypass/.test(args.join(' ')))).toEqual([false, true]);
  await cli('schedule', 'cancel', own.id);
  expect((await listed()).map(({ details }) => details.last.result)).toEqual(['started']);
});

test('a workflow is checked at once, reported when missed or cut off by a kill, and never runs twice at a time', async () => {
  const { general, bridge, cli, skip, lines, write, appears, path, desk } = await withSchedules({
    files: {
      '.panegram/workflows/nightly.yaml':
        'steps:\n  - { id: note, run: "echo {task} >> ~/ran" }\n  - { id: ask, gate: Well? }',
    },
    workflows: { broken: 'steps:\n  - { id: one, rum: ls }' },
  });
  expect((await cli('schedule', 'in 1h /workflow broken')).stderr).toMatch(/broken\.yaml.*2.*rum/s);
  general.say(`/schedule every 1d /workflow nightly ${desk.project} tidy up`);
  await tapIn(general)('The repository wants to run', 'Allow');
  await tapIn(general)(/Run nightly in ~\/project:\ntidy up\nSteps: note, ask$/, 'Schedule');
  await general.card('⏰ Scheduled');

  skip(26 * 60 * minutes);
  const missed = await general.card('was missed, because');
  write('.', { hold: '' });
  await missed.tap('Run now');
  await appears('held');
  await bridge.stop('SIGKILL');
  rmSync(path('hold'));
  await bridge.start();
  const cut = await general.card('will not try again');
  expect([missed.silent, cut.silent, lines('ran')]).toEqual([false, false, []]);

  await cut.tap('Run now');
  await general.card('Well?');
  expect((await (await cut.tap('Run now')).answer).text).toBe('It has been tried since.');
  skip(22 * 60 * minutes);
  await general.shows('the one before has not ended');
  bridge.env.ALLOWED_USERS = '12345';
  await tapIn(general)('Well?', 'Approve');
  await general.shows('It has finished');
  await bridge.restart();
  skip(24 * 60 * minutes);
  await general.shows('no longer in ALLOWED_USERS');
  expect(lines('ran')).toEqual(['tidy up']);
});

test('a shell runs the command that its card showed, and takes none from a program', async () => {
  const { general, topicOf, desk, cli, skip, lines } = await withSchedules();
  general.say(`/new ${desk.project} shell`);
  const topic = await topicOf();
  await until(async () => (await cli('list')).stdout.includes('idle'));
  expect((await cli('schedule', 'in 1m ls', '--to', 'project')).stderr).toContain('project is a shell');
  topic.say('/schedule in 5m rm -rf ~/none; echo “a  b” » ~/ran');
  await tapIn(topic)(/echo "a {2}b" >> ~\/ran\n⚠️ This /, 'Schedule');
  skip(5 * minutes);
  await expect.poll(() => lines('ran')).toEqual(['a  b']);
  await topic.shows('Its time came');

  topic.say(`/schedule in 1h ${'x'.repeat(3001)}`);
  await topic.shows('may have 3000 characters');
});
