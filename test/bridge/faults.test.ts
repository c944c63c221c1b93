import { spawnSync } from 'node:child_process';
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, flood: false };
const hour = 3_600_000;
const hasPrlimit = spawnSync('prlimit', ['--version']).status === 0;

test.runIf(hasPrlimit).each([
  ['a message', ({ topic }) => topic.say('run full')],
  ['a prompt', ({ pane }) => pane.submit('run full')],
])('when %s finds the disk full, the bridge stops and says why, and nothing is lost', async (_, act) => {
  const { begin, bridge, desk, telegram } = await scenario(setup);
  const { topic, pane } = await begin();
  await topic.echo('before');
  // With no send in flight, which could be repeated.
  await bridge.restart();
  // From here on, each write of this one process to a file fails.
  expect(spawnSync('prlimit', ['--pid', String(bridge.pid), '--fsize=0']).status).toBe(0);
  await act({ topic, pane });
  await until(() => !bridge.running && /Is the disk full\?/.test(bridge.log), { describe: () => bridge.log });
  bridge.log = '';
  await bridge.start();
  await (await topic.card('touch full')).tap('Allow');
  await topic.shows('Echo: run full');
  expect(ledgerOf(desk.project)).toEqual({ prompts: ['before', 'run full'], approved: ['full'] });
  expect([topic.all('Echo: ').length, telegram.privateChat.topics.length]).toEqual([2, 1]);
});

test('after a night’s sleep, a card still works, and a message from the evening waits for a tap', async () => {
  const { topic, bridge, desk, setClock } = await withClock();
  topic.say('run evening');
  const card = await topic.card('touch evening');
  process.kill(bridge.pid, 'SIGSTOP');
  topic.say('good night');
  setClock(8 * hour);
  process.kill(bridge.pid, 'SIGCONT');
  await topic.card('over ten minutes old');
  await card.tap('Allow');
  await topic.shows('Echo: run evening');
  await topic.echo('good morning');
  expect(ledgerOf(desk.project)).toEqual({ prompts: ['run evening', 'good morning'], approved: ['evening'] });
  expect(topic.all(/exited|ended/)).toEqual([]);
});

test('when the clock is set back, neither the budget nor a pause holds the chat for that long', async () => {
  const { topic, telegram, setClock } = await withClock();
  telegram.fault({ method: 'sendMessage', error: { retryAfter: 1 } });
  await topic.echo('before');
  setClock(-hour);
  await topic.echo('after');
  expect(topic.all('Echo: ')).toHaveLength(2);
});

test('SIGTERM in mid-turn leaves the agent at work, and the next bridge finishes the turn once', async () => {
  const { begin, bridge, desk, telegram, exists } = await scenario(setup);
  const { topic } = await begin();
  const prompt = 'shell until test -e go; do sleep 0.1; done; touch over; echo finished';
  topic.say(prompt);
  await topic.card('Thinking');
  await bridge.stop('SIGTERM');
  writeFileSync(join(desk.project, 'go'), '');
  await until(() => exists('over'));
  await bridge.start();
  expect((await topic.shows('Ran: finished')).silent).toBe(false);
  await topic.echo('next');
  await telegram.until(() => topic.botMessages.every(({ buttons }) => buttons.length === 0));
  expect([topic.all('Ran: finished').length, ledgerOf(desk.project).prompts]).toEqual([1, [prompt, 'next']]);
});

/** The bridge, the agent and Telegram on one wall clock that the test sets. */
async function withClock() {
  const world = await scenario(setup);
  const file = join(world.desk.root, 'clock');
  const setClock = (offset) => {
    writeFileSync(`${file}.next`, String(offset));
    renameSync(`${file}.next`, file);
    world.telegram.advanceClock(offset);
  };
  setClock(0);
  const env = { CLOCK_FILE: file, NODE_OPTIONS: `--import=${new URL('../support/clock.js', import.meta.url)}` };
  for (const each of [world.bridge.env, world.desk.env]) Object.assign(each, env);
  return { ...world, ...(await world.begin()), setClock };
}
