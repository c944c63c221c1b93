import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { storedIn } from '../support/stored.ts';
import { until } from '../support/until.ts';
import { falseNode, started, told } from './ssh-false-node.ts';

const setup = { agent: standIn, flood: false, env: { PANEGRAM_HOST_NAME: 'home' } };
const [first, second] = ['a'.repeat(12), 'b'.repeat(12)];

test('what a node reports is checked, cut to size, and kept to its own sessions', async () => {
  const world = await scenario(setup);
  const { bridge, chat } = world;
  const { topic: near } = await world.begin({ name: 'near' });
  const node = await falseNode(world, { paneText: { error: { code: 2, message: 'No\u001b[2J screen' } } });
  const listed = async () => JSON.parse((await bridge.run(['list', '--json'])).stdout);

  node.report(...started(first), ...started(second, { name: `two\n\u001blines${'!'.repeat(1e6)}`, host: 'home' }));
  const topic = await world.topic('odd');
  expect((await listed()).map(({ name, host }) => [name.slice(0, 11), name.length, host])).toEqual([
    ['near', 4, 'home'],
    ['odd', 3, 'odd'],
    ['two  lines!', 500, 'odd'],
  ]);
  expect((await bridge.run(['read', 'odd'])).stderr).toBe('No screen');

  const nearId = storedIn(bridge.directory).find(({ loaded }) => loaded?.name === 'near' && loaded.windowId).loaded.id;
  const spent = { type: 'spent', at: Date.now(), model: 'model', input: 1e308, cached: 0, output: 1e308 };
  node.report(
    ...started('c'.repeat(12), { name: 'endless', context: { tokens: 'endless' } }),
    ...started('d'.repeat(12), { name: 'deep', directory: '/deep'.repeat(1000) }),
    told(first, spent),
    told(nearId, { type: 'notice', text: 'Not mine' }),
    { type: 'session', id: nearId },
    told(first, { type: 'notice', text: 'Still heard' }),
  );
  await topic.shows('Still heard');
  await world.watch(chat.general).shows('Something from odd may be missing');
  await near.echo('untouched');
  expect([near.all('Not mine'), (await listed()).length]).toEqual([[], 3]);
  near.say('/usage');
  expect((await near.shows(/usage|seven days/)).text).not.toContain('Infinity');
});

test('a message beyond the limits ends that link, and a long text does not', async () => {
  const world = await scenario(setup);
  const { bridge } = world;
  await bridge.start();
  const notice = (params) => `{"jsonrpc":"2.0","method":"unknown","params":[${params}]}\n`;

  for (const [name, bytes] of [
    ['dense', notice(`"\\\\",${'{},'.repeat(200_000)}0`)],
    ['long', 'x'.repeat(33 * 2 ** 20)],
  ]) {
    const { link } = await falseNode(world, {}, name);
    await until(() => bridge.log.includes(`${name} is linked`));
    link.write(bytes);
    await until(() => bridge.log.includes(`to ${name} ended, because it sent a message of more than`));
  }

  const node = await falseNode(world);
  node.link.write(notice(JSON.stringify('"{[,\\'.repeat(500_000))));
  node.report(...started(first));
  await world.topic('odd');
});

test('one node’s many questions do not use up the link to a slow one', async () => {
  const world = await scenario(setup);
  await world.bridge.start();
  const slow = await falseNode(world, { look: 'never', paneText: { result: { value: 'A screen', newest: 0 } } });
  const eager = await falseNode(world, {}, 'eager');
  slow.report(...started(first));
  await world.topic('odd');

  for (let id = 0; id < 200; id++)
    eager.send({ id, method: 'operation', params: { name: 'list', input: {}, stream: id, newest: 0 } });
  await until(() => eager.answered.length === 200);
  expect(await world.bridge.run(['read', 'odd'])).toMatchObject({ stdout: 'A screen', stderr: '' });
});
