import { execFileSync } from 'node:child_process';
import { appendFileSync, copyFileSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { codex as agent } from '../../dist/agents/codex/index.js';
import { positionAt, readOn } from '../../dist/agents/codex/transcript.js';
import { codex, codexWithoutDaemon, stopDaemon } from '../support/codex.ts';
import { gate } from '../support/model/script.ts';
import { scenario } from '../support/scenario.ts';
import { until } from '../support/until.ts';

const open = (options) => scenario({ agent: codex, hooks: false, flood: false, ...options });

test('only interactive sessions are recognised', () => {
  const sessions = ['codex', 'node /bin/codex resume --last', 'codex -m review', 'codex --no-daemon fork'];
  const others = ['codex exec hi', 'codex -m x exec', 'codex app-server --managed-daemon', 'codex -V', 'vim codex'];
  expect([...sessions, ...others].filter((line) => agent.recognises(line.split(' ')))).toEqual(sessions);
});

test('folder trust is a card, and a Codex that is set never to ask asks when the bridge starts it', async () => {
  const config = 'approval_policy = "never"\napprovals_reviewer = "auto_review"';
  const world = await open({ settings: { trusted: false, config } });
  // Codex asks about trust only in a repository.
  execFileSync('git', ['init', '-q'], { cwd: world.desk.project, env: world.desk.env });
  world.model.on('first task', { run: 'touch asked' });
  await Promise.all([world.desk.openWindow(), world.bridge.start()]);
  world.chat.general.say(`/new ${world.desk.project} codex first task`);
  const topic = await world.topic('first-task');
  await (await topic.card('Trust this folder?')).tap('Trust and continue');
  await topic.card('touch asked');
  expect(world.exists('asked')).toBe(false);
});

test('commands show their result, a menu is a card, none is left in the box, and a message outlasts /compact', async () => {
  const { begin, model, desk, telegram } = await open();
  const { topic, pane } = await begin();
  topic.say('!echo from-$((1 + 1))');
  await topic.shows('from-2');
  topic.say('/nonsense here');
  await topic.shows('no command /nonsense');
  topic.say('/permissions');
  await (await topic.card(/permissions/i)).tap('Cancel');
  await topic.echo('clean');
  topic.say('/mcp');
  await topic.shows(/MCP/);
  expect(model.prompts).toEqual(['clean']);
  const pause = gate();
  model.next = () => [pause, { say: 'Summary' }];
  topic.say('/compact');
  await pane.shows('Compacting');
  const message = topic.say('meanwhile');
  await telegram.until(() => message.reaction);
  delete model.next;
  pause.open();
  await topic.shows('Echo: meanwhile');
  expect(agent.conversations(desk.project, desk.env)).toMatchObject([{ title: 'Scripted session' }]);
  // The daemon's package was not copied.
  expect(readdirSync(join(desk.home, '.codex/packages/app-server-daemon'))).not.toContain('releases');
});

test('a reply streams, a message that Stop discards is sent again once, and a limit is reported', async () => {
  const { begin, model, telegram, desk } = await open();
  const { topic } = await begin();
  const plan = { tool: 'update_plan', input: { plan: [{ step: 'Read the code', status: 'in_progress' }] } };
  const [subscribed, pause] = [gate(), gate()];
  const sleeping = { tool: 'exec_command', input: { cmd: 'sleep 25', yield_time_ms: 25_000 } };
  model.on('work', [{ think: 'Hmm' }, plan], [subscribed, { say: 'Half a sentence' }, pause, sleeping]);
  topic.say('work');
  // A new thread can be subscribed to only once its first turn has begun, and the daemon replays no text.
  await topic.card('Read the code');
  subscribed.open();
  const progress = await topic.card('Half a sentence');
  expect(progress.text).toContain('Read the code');
  pause.open();
  await topic.shows('sleep 25');
  const message = topic.say('also this');
  await telegram.until(() => message.reaction);
  await progress.tap('Stop');
  await topic.shows('Echo: also this');
  model.on('more', { fail: 429, error: { type: 'usage_limit_reached' } });
  topic.say('more');
  await topic.shows('usage limit');
  expect(model.context.split('also this')).toHaveLength(2);
  expect(topic.all('At the desk')).toEqual([]);
  expect(readOn(positionAt(transcriptAt(desk), 0)).events).toEqual(
    expect.arrayContaining([
      { type: 'thinking', text: 'Hmm' },
      expect.objectContaining({ type: 'spent', model: 'mock-model', input: 1000, cached: 200, output: 30 }),
      expect.objectContaining({ type: 'usage', contextTokens: 1230 }),
      { type: 'limit-windows', windows: [{ label: '5h', usedPercent: 12.5 }] },
      expect.objectContaining({ type: 'failure', limit: expect.any(Object) }),
    ]),
  );
});

test('an edit is shown as a diff, and a message waits out a restart of the daemon', async () => {
  const { begin, model, desk } = await open({ settings: { config: 'sandbox_mode = "read-only"' } });
  const { topic, pane } = await begin();
  const path = join(desk.project, 'new.txt');
  model.on('write', { write: path, content: 'hello' });
  topic.say('write');
  const card = await topic.card(/Edit this file\?.*\+hello/s);
  await card.tap('Allow');
  await topic.shows('Done in');
  expect(readFileSync(path, 'utf8')).toBe('hello\n');
  stopDaemon(desk);
  await pane.shows(/reconnect/i);
  topic.say('still there');
  await topic.shows('Held, because Codex has lost its background server');
  await (await desk.openWindow()).submit('codex app-server daemon start');
  await topic.shows('Echo: still there');
});

test('an MCP tool and a subagent ask in full, and no card outlives its request for one that looks the same', async () => {
  const server = fileURLToPath(new URL('../support/mcp-server.js', import.meta.url));
  const config = `mcp_servers.notes = { command = "${process.execPath}", args = ["${server}"], required = true }`;
  const { begin, model, exists } = await open({ settings: { config } });
  const { topic, pane } = await begin();
  // The dialogs cut these short.
  const add = (end) => ({ tool: 'save', namespace: 'mcp__notes', input: { text: `${'-'.repeat(200)}${end}` } });
  const run = (end) => ({ run: `${'true\n'.repeat(60)}touch ${end}` });
  model.on('note', add('first'), add('second'), add('third'));
  topic.say('note');
  await (await topic.request(/Use this tool\?.*-first/s)).tap('Allow');
  await topic.request('-second');
  await pane.press('Escape');
  await topic.shows('Denied at the desk');
  await (await topic.request('-third')).tap('Deny');
  await topic.shows('Done in');
  expect(model.toolResults.join().match(/Saved -+\w+/g)).toEqual([expect.stringMatching(/-first$/)]);

  const pause = gate();
  const spawn = { tool: 'spawn_agent', namespace: 'multi_agent_v1', input: { message: 'help' } };
  model.on('delegate', spawn, { say: 'Delegated' });
  model.on('help', [pause, run('one')], run('two'));
  topic.say('delegate');
  await topic.shows('Delegated\n\nDone');
  await until(() => model.prompts.includes('help'));
  topic.say('/mcp');
  await topic.shows('Held, because a subagent is working');
  pause.open();
  await (await topic.request(/Asked by the subagent.*touch one/s)).tap('Allow');
  await (await topic.request('touch two')).tap('Deny');
  await topic.shows('🚫 Denied', 2);
  expect([exists('one'), exists('two')]).toEqual([true, false]);
});

test('twins are never guessed at, and a message follows the desk into a new thread', async () => {
  const world = await open();
  const panes = [await world.launch({ name: 'one' }), await world.launch({ name: 'two' })];
  for (const pane of panes) await pane.submit('same words');
  for (const pane of panes) await pane.shows('Echo: same words');
  await world.bridge.start();
  const [one, two] = [await world.topic('one'), await world.topic('two')];
  // With the same prompt on screen as before, only seeing the agent at work tells of a new turn.
  const pause = gate();
  world.model.on('same words', [pause, { say: 'Echo: same words' }]);
  await panes[0].submit('same words');
  await until(async () => /^one\tcodex\tworking/m.test((await world.bridge.run(['list'])).stdout));
  pause.open();
  // Either thread could be its own, so the reply comes from the screen.
  await one.shows('• Echo: same words');
  await two.echo('for two');
  await panes[1].shows('Echo: for two');
  await panes[1].submit('/clear');
  await until(async () => !(await panes[1].screen()).includes('for two'));
  await two.echo('afresh');
  await panes[1].shows('Echo: afresh');
  expect(world.model.context).toBe('afresh');
  expect(await panes[0].screen()).not.toMatch(/for two|afresh/);
  expect([one.all('Echo').length, two.all('same words').length]).toEqual([1, 0]);
});

test('without the daemon, a draft survives, no word quits, and an unknown transcript means the screen', async () => {
  const config = 'tui.terminal_title = ["activity", "thread-id"]';
  const { begin, model, desk } = await open({ agent: codexWithoutDaemon, settings: { config } });
  const { topic, pane } = await begin();
  await pane.paste('half typed');
  await pane.shows('half typed');
  const texts = ['ask @name', ' !touch plain', `${'0123456789'.repeat(300)} end`];
  for (const text of ['exit', '/cle', ...texts]) topic.say(text);
  await topic.shows('9 end\n\nDone');
  await pane.shows('› half typed');
  expect(model.prompts).toEqual(texts.map((text) => text.trim()));
  expect(topic.all(/could quit Codex|Did you mean \/clear/)).toHaveLength(2);

  appendFileSync(transcriptAt(desk), '{"format":2}\n'.repeat(5));
  await topic.shows('by its screen only');
});

test('a conversation is resumed with another model, and a transcript that falls silent means the screen', async () => {
  const world = await open();
  const { topic, pane } = await world.begin();
  await topic.echo('remember this');
  await pane.submit(codex.quit);
  await topic.shows('Codex exited');
  const [{ id }] = agent.conversations(world.desk.project, world.desk.env);
  const { args } = agent.launch({ resume: { id }, model: 'other-model', noApprovals: true });
  await pane.submit(`clear; codex ${args.join(' ')}`);
  await topic.shows('Codex started');
  await topic.echo('and this');
  await pane.shows('other-model');
  expect(world.model.context).toBe('remember this\nand this');
  expect(topic.all('Echo: remember this')).toHaveLength(1);

  // Codex writes on in the file that it has open.
  const path = transcriptAt(world.desk);
  copyFileSync(path, `${path}.copy`);
  renameSync(`${path}.copy`, path);
  await pane.submit('unrecorded');
  await topic.shows('by its screen only');
  await topic.shows('Echo: unrecorded');
  expect(topic.all('Echo: and this')).toHaveLength(1);
  topic.say('/clear');
  await until(async () => !(await pane.screen()).includes('unrecorded'));
  await topic.echo('recorded');
  await topic.shows('in full again');
  expect((await topic.echo('whole')).text).toMatch(/^Echo: whole\n\nDone/);
  expect(topic.all('Echo: recorded')).toHaveLength(1);
});

test('a subagent’s view, a search and the side chat get no message, and hide no request', async () => {
  const { begin, model } = await open();
  const { topic, pane } = await begin();
  model.on('delegate', { tool: 'spawn_agent', namespace: 'multi_agent_v1', input: { message: 'help' } });
  topic.say('delegate');
  await topic.shows('Done in');
  await until(() => model.prompts.includes('help'));
  await pane.press('M-Right');
  await pane.shows('Echo: help');
  await topic.echo('for the main one');
  expect(model.context).toContain('delegate');

  await pane.press('C-r');
  await pane.shows('reverse-i-search');
  topic.say('past the search');
  await (await topic.card('a search of earlier prompts')).tap('Back to the conversation');
  await topic.shows('Echo: past the search');

  const pause = gate();
  model.on('make', [pause, { run: 'touch beside' }]);
  topic.say('make');
  await until(() => model.prompts.includes('make'));
  await pane.submit('/side');
  await pane.shows('Ask a follow-up question');
  await pane.submit('aside');
  await pane.shows('Echo: aside');
  pause.open();
  await (await topic.request('touch beside')).tap('Allow');
  await topic.shows('Done.', 2);
  topic.say('past the side chat');
  await (await topic.card('the side chat is in use')).tap('Back to the conversation');
  await topic.shows('Echo: past the side chat');
  expect([model.context.includes('aside\n'), topic.all(/another conversation|screen|Echo: (aside|help)/)]).toEqual([
    false,
    [],
  ]);
});

function transcriptAt(desk) {
  const folder = join(desk.home, '.codex/sessions');
  return join(
    folder,
    readdirSync(folder, { recursive: true }).find((name) => name.endsWith('.jsonl')),
  );
}
