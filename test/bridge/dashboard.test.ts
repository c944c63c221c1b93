import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn, transcriptPath } from '../support/stand-in/index.ts';
import { transcriptLine } from '../support/stand-in/records.js';
import { until } from '../support/until.ts';

test('/sessions lists the most urgent first, with links, and kills only after a confirmation', async () => {
  const world = await scenario({ agent: standIn, chat: 'group', flood: false });
  await execa('git', ['init', '-b', 'fix-login', world.desk.project]);
  const calm = await world.begin({ name: 'calm' });
  const urgent = await world.begin({ name: 'urgent' });
  urgent.topic.say('run x');
  await urgent.topic.card('touch x');

  const general = world.watch(world.chat.general);
  general.say('/sessions@panegram_test_bot');
  const list = await general.card('urgent');
  const details = 'Claude Code · fix-login';
  expect(list.text).toMatch(
    new RegExp(`^📁 ~/project\n🔴 urgent · waiting.*\n${details}.*\n🟢 calm · idle.*\n${details}`),
  );
  const links = list.entities.flatMap(({ url }) => url ?? []);
  expect(links.map((url) => Number(url.split('/').at(-1)))).toEqual([urgent.topic.id, calm.topic.id]);

  await list.tap('Kill…');
  await (await general.card('Kill which')).tap('urgent');
  await general.card('Kill it?');
  expect(await urgent.pane.screen()).toContain('touch x');
  await list.tap('Kill');
  await urgent.topic.shows('the agent exited');
  await (await general.card(/^📁.*\n🟢 calm/)).tap('Refresh');
  await expect(urgent.pane.screen()).rejects.toThrow(/can't find pane/);
});

test('a pinned dashboard keeps itself current across a restart, with title, context, changes and ports', async () => {
  const world = await scenario({ agent: standIn });
  await execa('git', ['init', '-b', 'main', world.desk.project]);
  // lsof sees no port in the network of the desk's own server.
  const server = ['-f', '/dev/null', '-S', world.desk.socket, 'new-session', '-d', '-s', 'first', 'cat'];
  await execa('tmux', ['-u', ...server], { env: world.desk.env, extendEnv: false });
  const serve = `node -e "net.createServer().listen(0, '127.0.0.1', function () { fs.writeFileSync('port', '' + this.address().port) })"`;
  const { topic } = await world.begin({ command: `${serve} & SESSION_ID=main claude` });
  await until(() => world.exists('port'));
  const general = world.watch(world.chat.general);
  general.say('/sessions');
  const list = await general.card('idle');
  await list.tap('Pin');
  await world.telegram.until(() => list.pinned && list.buttons.some(({ text }) => text === 'Unpin'));
  await world.bridge.restart();

  const usage = { type: 'assistant', message: { content: [], usage: { input_tokens: 41_000 } } };
  appendFileSync(
    transcriptPath(world.desk, 'main'),
    [{ type: 'ai-title', aiTitle: 'Fix the login' }, usage].map(transcriptLine).join(''),
  );
  topic.say('run x');
  const port = readFileSync(join(world.desk.project, 'port'), 'utf8');
  await general.shows(
    new RegExp(`🔴 project · waiting.*\nFix the login\nClaude Code · main · 2 files changed · 41k context · :${port}`),
  );
  expect(general.botMessages).toEqual([list]);
});

test('/next leads to the session that has waited longest', async () => {
  const world = await scenario({ agent: standIn, chat: 'group' });
  const [first, second] = [await world.begin({ name: 'first' }), await world.begin({ name: 'second' })];
  for (const { topic } of [second, first]) {
    topic.say(`run ${topic.name}`);
    await topic.card('touch');
  }
  first.topic.say('/next');
  const { buttons } = await first.topic.card('second needs your answer');
  expect(buttons[0].url).toMatch(new RegExp(`/${second.topic.id}$`));
});

test('a hundred sessions come in pages, with the blocked one on the first', async () => {
  const world = await scenario({ agent: standIn, env: { PANEGRAM_WATCH: 'work' } });
  // Only its command line is needed to count as an agent.
  const idle = (number) => [
    'new-session',
    '-d',
    '-s',
    `s${number}`,
    '-n',
    `${'long-name-'.repeat(9)}${number}`,
    'exec -a claude sleep 999',
    ';',
  ];
  const { topic } = await world.begin();
  await world.desk.tmux(...Array.from({ length: 50 }, (_, number) => idle(number)).flat());
  await world.desk.tmux(...Array.from({ length: 49 }, (_, number) => idle(number + 50)).flat());
  topic.say('run x');
  await topic.card('touch x');
  topic.say('/panes');
  await topic.card('Pane 0');
  topic.say('/sessions');
  const list = await topic.card('Page 1 of 10 · 100 sessions');
  expect(list.text).toMatch(/^📁 ~\/project\n🔴 project · waiting/);
  await list.tap('Next');
  await topic.shows('Page 2 of 10');
  expect(list.text.match(/long-name-long.*… ·/g)).toHaveLength(10);
});
