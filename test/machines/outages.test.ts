import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { until } from '../support/until.ts';
import { tapIn, twoMachines } from './two-machines.ts';

test('an unreachable machine is told of once, its messages wait, its taps are refused, and nothing is lost or repeated', async () => {
  const { far, bridge, ledger, listed, logged } = await twoMachines();
  const [{ topic, pane }, asker] = [await far.begin({ name: 'api' }), await far.begin({ name: 'asker' })];
  asker.topic.say('run marker');
  const card = await asker.topic.request('touch marker');

  far.cut();
  await topic.shows('far is unreachable. Its agents');
  expect((await (await card.tap('Allow')).answer).text).toContain('far is unreachable, so nothing was done');
  expect((await listed()).map(({ state }) => state)).toEqual(['unreachable', 'unreachable']);
  await pane.submit('at the desk');
  await until(() => ledger().prompts.includes('at the desk'));
  for (const text of ['never mind', 'first', 'second']) topic.say(text);
  topic.say('too old', { date: Math.floor(Date.now() / 1000) - 700 });
  await (await topic.shows('Held, because far is unreachable')).tap('Cancel');
  await topic.shows('Cancelled');
  await bridge.restart();
  topic.say('/sessions');
  await topic.shows(/🔌 api · unreachable/);

  far.restore();
  await logged('far is linked', 2);
  await topic.shows('Echo: second');
  await topic.shows('far is back');
  await topic.card('over ten minutes old');
  expect(topic.botMessages.flatMap(({ text }) => /^Echo: .*/.exec(text) ?? [])).toEqual([
    'Echo: at the desk',
    'Echo: first',
    'Echo: second',
  ]);
  expect([topic.all('🔌 far').length, topic.all('Held').length, far.exists('marker')]).toEqual([1, 0, false]);
  await card.tap('Allow');
  await until(() => far.exists('marker'));
  expect(ledger().prompts).toEqual(['run marker', 'at the desk', 'first', 'second']);
});

test('a link that is half open holds up no other machine, and what it delivers late is typed once', async () => {
  const { far, begin, ledger, logged } = await twoMachines();
  const [near, { topic }] = [await begin({ name: 'near' }), await far.begin({ name: 'api' })];
  far.stall();
  topic.say('into the void');
  topic.say('/screenshot');
  await near.topic.echo('still here');
  await logged('it was silent');
  await topic.shows(/far (is|became) unreachable[ ,]/);
  far.restore();
  await topic.shows('Echo: into the void');
  await topic.echo('after');
  expect(ledger().prompts).toEqual(['into the void', 'after']);
});

test('an agent that ends during an outage takes no message, and a killed node goes on where it was', async () => {
  const { far, ledger, logged } = await twoMachines();
  const { topic, pane } = await far.begin({ name: 'api' });
  topic.say('slow 1500');
  await until(() => ledger().prompts.length === 1);
  await far.killNode();
  await logged('far is linked', 2);
  await topic.shows('Done in');

  far.cut();
  await logged('The link to far ended', 2);
  topic.say('touch harm');
  await pane.submit('/exit');
  await pane.shows(/\$ ?$/m);
  far.restore();
  await topic.shows('Not delivered');
  await tapIn(topic)('exited', 'Fresh');
  await topic.shows('Starting Claude Code again');
  await topic.echo('anew');
  expect([far.exists('harm'), topic.all('Done in').length]).toEqual([false, 2]);
});

test('a node that has lost its state keeps its topics, and a removed machine leaves its agents running', async () => {
  const { far, bridge, chat, watch, ledger, logged, listed } = await twoMachines();
  const { topic, pane } = await far.begin({ name: 'api' });
  await topic.echo('before');
  far.cut();
  await far.killNode();
  for (const suffix of ['', '-wal', '-shm']) rmSync(join(far.directory, `state.db${suffix}`), { force: true });
  far.restore();
  await logged('far is linked', 2);
  await watch(chat.general).shows('Something from far may be missing');
  await topic.echo('after');
  expect([chat.topics.length, topic.all('Echo: before').length]).toEqual([1, 1]);

  await bridge.run(['host', 'remove', 'far'], { reject: true });
  await topic.shows('far was removed');
  expect(await listed()).toEqual([]);
  await pane.submit('alive');
  await until(() => ledger().prompts.includes('alive'));
});
