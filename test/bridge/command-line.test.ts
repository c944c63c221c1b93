import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { callBridge } from '../../src/control/client.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

async function running() {
  const world = await scenario({ agent: standIn });
  const { topic, pane } = await world.begin({ name: 'api' });
  const run = (...args) => world.bridge.run(args, { cwd: world.desk.project });
  /** Has a stand-in run a command, and resolves with what it printed. */
  const asAgent = async (where, command) => {
    const nth = where.all('Ran:').length + 1;
    where.say(`shell panegram ${command}`);
    return (await where.shows('Ran:', nth)).text;
  };
  return { ...world, topicNamed: world.topic, topic, pane, run, asAgent };
}

test('list, send, wait and read work together, and none of them answers a prompt or runs a command', async () => {
  const { run, desk, topic } = await running();
  expect(JSON.parse((await run('list', '--json')).stdout)).toEqual([
    {
      name: 'api',
      agent: 'claude',
      state: 'idle',
      directory: desk.project,
      host: expect.any(String),
      project: null,
      labels: {},
    },
  ]);
  expect((await run('send', 'api', 'slow', '1500')).stdout).toBe('delivered');
  expect(await run('wait', 'api')).toMatchObject({ exitCode: 0, stdout: 'idle' });
  expect(readFileSync(join(desk.project, 'ledger'), 'utf8')).toContain('slow 1500');
  await topic.shows('Echo: slow 1500');
  await run('send', 'api', '/exit');
  await run('send', 'api', 'run guarded');
  expect(await run('wait', 'api')).toMatchObject({ exitCode: 4, stdout: 'waiting' });
  expect((await run('send', 'api', '1')).stdout).toBe('held');
  await topic.card('touch guarded');
  expect((await run('read', 'api', '--lines', '1')).stdout).toBe(' esc to cancel');
  expect(ledgerOf(desk.project)).toEqual({ prompts: ['slow 1500', 'Message: /exit', 'run guarded'], approved: [] });
});

test('mistakes have a message and an exit code', async () => {
  const { run, bridge } = await running();
  expect(await run('read', 'nobody')).toMatchObject({
    exitCode: 1,
    stderr: 'No session is called nobody. See: panegram list',
  });
  expect(await run('read', 'api', '--lines', 'many')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('takes a number'),
  });
  expect(await run('ask', 'Anyone?', '--timeout', '1')).toMatchObject({ exitCode: 124, stdout: '' });
  await bridge.stop();
  expect(await run('list')).toMatchObject({ exitCode: 3, stderr: expect.stringContaining('not running') });
});

test('spawn, unbind, bind and kill, as events tells them', async () => {
  const { run, topic, chat, bridge, watch, telegram } = await running();
  const events = bridge.run(['events']);
  const seen = [];
  events.stdout.on('data', (lines) => seen.push(...String(lines).trim().split('\n').map(JSON.parse)));
  await until(() => seen.length > 0);
  expect((await run('spawn', 'nightly', 'report')).stdout).toBe('nightly-report');
  await watch(await telegram.until(() => chat.topics[1])).shows('Echo: nightly report');
  await run('unbind', 'api');
  await topic.shows('Unbound from the command line');
  await run('bind', 'api');
  await telegram.until(() => chat.topics.length === 3);
  await run('kill', 'nightly-report');
  await until(() => seen.at(-1).type === 'agent-exited');
  events.kill();
  expect(seen).toContainEqual({
    time: expect.any(String),
    session: 'nightly-report',
    type: 'text',
    text: 'Echo: nightly report',
  });
});

test('an agent notifies and asks in its own topic', async () => {
  const { asAgent, topic, desk, telegram } = await running();
  writeFileSync(join(desk.project, 'report.txt'), `all green ${telegram.token}`);
  expect(await asAgent(topic, 'identify')).toMatch(/^Ran: api +claude/);
  await asAgent(topic, 'notify "**Built**" --file report.txt');
  await topic.shows('📣 **Built**');
  expect(topic.botMessages.find(({ file }) => file).file.data.toString()).toMatch(/^all green \d*:?\*+$/);
  const answers = asAgent(topic, 'ask "Ship it?" Yes No; panegram ask "Why?"');
  await (await topic.card('Ship it?')).tap('No');
  topic.say('too late', { replyTo: await topic.shows('❓ Why?') });
  expect(await answers).toMatch(/^Ran: No\ntoo late/);
});

test('an agent’s spawn needs a tap; its child mails its parent; it cannot kill another’s session', async () => {
  const world = await running();
  const { asAgent, topic, desk } = world;
  const refused = asAgent(topic, 'spawn first try');
  await (await topic.card('api wants to start Claude Code')).tap('Deny');
  expect(await refused).toContain('did not allow');
  const allowed = asAgent(topic, 'spawn help out');
  await (await topic.card(/wants to start.*help out/s)).tap('Allow');
  expect(await allowed).toContain('help-out');
  const child = await world.topicNamed('help-out');
  await child.shows('Echo: help out');

  expect(await asAgent(child, 'kill api')).toContain('only to a session that it started');
  await asAgent(child, "msg send parent '!touch x'");
  const [, id] = /msg reply (\w+)/.exec((await topic.shows('Echo: [Mail from help-out')).text);
  await asAgent(topic, `msg reply ${id} thanks`);
  await child.shows('Echo: [Mail from api');
  expect([...topic.all('✉'), ...child.all('✉')].map(({ silent }) => silent)).toEqual([true, true, true, true]);
  expect(ledgerOf(desk.project).prompts.find((prompt) => prompt.includes('from help-out'))).toMatch(/\]\n> !touch x$/);
  expect(world.chat.topics).toHaveLength(2);
});

test('a split gets its task beside the agent that asked for it', async () => {
  const { asAgent, topic, desk, pane } = await running();
  const spawned = asAgent(topic, `spawn --split --directory ${desk.home} side job`);
  await (await topic.card('wants to start')).tap('Allow');
  await spawned;
  await until(() => ledgerOf(desk.home).prompts.includes('side job'));
  expect(await pane.show('#{window_panes}')).toBe('2');
});

test('mail waits for a busy receiver, survives a restart, expires, and is limited in rate', async () => {
  const { run, topic, bridge, desk } = await running();
  topic.say('run busy');
  const card = await topic.card('touch busy');
  await run('msg', 'broadcast', 'kept');
  await run('msg', 'send', 'api', 'fleeting', '--expires-in', '1');
  await topic.shows(/Expired unread.*fleeting/s);
  await bridge.restart('SIGKILL');
  await card.tap('Deny');
  await topic.shows('Echo: [Mail from the command line');
  expect(ledgerOf(desk.project).prompts).toEqual(['run busy', expect.stringMatching(/\n> kept$/)]);
  const results = await Promise.all(
    Array.from({ length: 11 }, () =>
      callBridge(bridge.directory, 'msg-send', { to: 'api', text: 'again' }).then(() => '', String),
    ),
  );
  expect(results.join()).toContain('10 letters a minute');
});

test('two agents that answer each other for ever are stopped', async () => {
  const world = await running();
  await world.begin({ name: 'one', command: 'ANSWER_MAIL=1 claude' });
  const { topic } = await world.begin({ name: 'two', command: 'ANSWER_MAIL=1 claude' });
  await world.asAgent(topic, 'msg send one ping');
  await until(
    () =>
      existsSync(join(world.desk.home, 'last-answer')) &&
      readFileSync(join(world.desk.home, 'last-answer'), 'utf8').includes('no word from a person'),
    { timeout: 90_000 },
  );
  expect(ledgerOf(world.desk.project).prompts.filter((prompt) => prompt.startsWith('[Mail'))).toHaveLength(8);
});

test('a misspelt command is named, and starts no bridge', async () => {
  const { bridge } = await scenario({ agent: standIn, hooks: false });
  const stderr = 'Panegram has no command stauts. See: panegram --help';
  expect(await bridge.run(['stauts'])).toMatchObject({ exitCode: 1, stderr });
});
