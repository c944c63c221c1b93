import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { transcriptsOf } from '../../dist/agents/gemini/files.js';
import { gemini as agent } from '../../dist/agents/gemini/index.js';
import { childrenOf } from '../support/desk.ts';
import { gemini } from '../support/gemini.ts';
import { gate } from '../support/model/script.ts';
import { scenario } from '../support/scenario.ts';
import { until } from '../support/until.ts';

const setup = { agent: gemini, flood: false };

test('under its launcher, folder trust is a card that no message answers, and hooks reach the run', async () => {
  const { begin, desk, bridge } = await scenario(setup);
  const command = 'env -u GEMINI_CLI_NO_RELAUNCH -u GEMINI_CLI_TRUST_WORKSPACE gemini';
  const { topic, pane } = await begin({ command, ready: /Do you trust/ });
  const card = await topic.card('Do you trust the files in this folder?');
  topic.say('1');
  await topic.shows('Held, because');
  expect(existsSync(join(desk.home, '.gemini/trustedFolders.json'))).toBe(false);
  await card.tap(/Trust folder/);
  await topic.shows('Echo: 1');
  expect(childrenOf(await pane.show('#{pane_pid}')).length).toBeGreaterThanOrEqual(2);
  // With no prompt in the new conversation, only a hook can tell of it.
  topic.say('/clear');
  await topic.shows('another conversation');

  const hooks = async (action) => (await bridge.run(['hooks', action])).stdout;
  expect(await hooks('status')).toMatch(/Gemini CLI .*hooks are installed/);
  await hooks('uninstall');
  expect(existsSync(join(desk.home, '.gemini/extensions/panegram'))).toBe(false);
});

test('forms, edits and several calls at once each get the right card', async () => {
  const { begin, model, desk, exists } = await scenario(setup);
  const { topic } = await begin({ columns: 60 });
  const ask = [
    { header: 'Features', question: 'Which features?', options: ['Auth', 'Search', 'Billing'], multiple: true },
    { header: 'Database', question: 'Which database?', options: ['Postgres', 'SQLite'] },
    { header: 'Name', question: 'What name?' },
  ];
  const write = { write: 'notes.txt', content: 'one\ntwo\n' };
  const edit = { edit: 'notes.txt', from: 'one\ntwo', to: 'one\n2' };
  model.on('go', { ask }, write, edit, [{ run: 'touch a' }, { run: 'touch b' }]);
  topic.say('go');
  const form = await topic.card('Question 1 of 3');
  for (const label of ['Billing', 'Auth', 'Done']) await (await form.tap(label)).answer;
  await (await topic.card('Which database?')).tap('SQLite');
  topic.say('1 more', { replyTo: await topic.card('What name?') });
  await (await topic.card(/Write this file\?.*\+one\n\+two/s)).tap('Allow');
  expect(model.toolResults[0]).toMatch(/Auth, Billing.*SQLite.*1 more/);
  await (await topic.card(/Edit this file\?.* one\n-two\n\+2/s)).tap('Allow');
  await (await topic.card(/Run this command\?.*touch a/s)).tap('Deny');
  await (await topic.request('touch b')).tap('Allow');
  await topic.shows('Done in');
  expect(readFileSync(join(desk.project, 'notes.txt'), 'utf8')).toBe('one\n2\n');
  expect([exists('a'), exists('b')]).toEqual([false, true]);
});

test('commands show their result or their menu, and an unknown one leaves the box clean', async () => {
  const { begin, model, desk } = await scenario(setup);
  mkdirSync(join(desk.home, '.gemini/commands'));
  writeFileSync(join(desk.home, '.gemini/commands/greet.toml'), 'description = "Greets"\nprompt = "Greet {{args}}"\n');
  const { topic } = await begin();
  topic.say('/stats');
  await topic.shows('Session ID');
  topic.say('/nonsense now');
  await topic.shows('Gemini CLI has no command /nonsense');
  topic.say('/model');
  await (await topic.card('Select Model')).tap('Cancel');
  topic.say('/greet Ada');
  await topic.shows('Echo: Greet Ada');
  expect(model.prompts).toEqual(['Greet Ada']);
  expect(topic.all('At the desk')).toEqual([]);
});

test('a reply streams, a usage limit is a card, and the conversation can be resumed', async () => {
  const world = await scenario({ ...setup, settings: { model: { name: 'gemini-2.5-pro' } } });
  const { model, desk } = world;
  const { topic, pane } = await world.begin();
  const pause = gate();
  const todos = { tool: 'write_todos', input: { todos: [{ description: 'Sweep up', status: 'in_progress' }] } };
  model.on('work', todos, [{ say: 'First half,\n' }, pause, { say: 'second half.' }]);
  topic.say('work');
  await (await topic.card('Use WriteTodos?')).tap('Allow');
  expect((await topic.card('First half,')).text).toContain('Sweep up');
  pause.open();
  await topic.shows(/second half\..*Done in/s);

  const violations = [{ quotaId: 'GenerateRequestsPerDay' }];
  const details = [{ '@type': 'type.googleapis.com/google.rpc.QuotaFailure', violations }];
  model.on('more', { fail: 429, error: { status: 'RESOURCE_EXHAUSTED', details } });
  topic.say('more');
  await (await topic.card('Usage limit reached')).tap(/^(\d\. )?Stop/);
  await topic.shows(/⚠️.*quota/s);

  await pane.submit(gemini.quit);
  await topic.shows('Gemini CLI exited');
  const [{ id }] = await agent.conversations(desk.project, desk.env);
  await pane.submit(`clear; gemini ${(await agent.launch({ resume: { id } })).args.join(' ')}`);
  await topic.shows('Gemini CLI started');
  await topic.echo('back');
  expect(model.context).toContain('work');
  expect(topic.all('second half.')).toHaveLength(1);
});

test('without hooks, a transcript that may be another pane’s is not used, and /clear is followed', async () => {
  const { begin, model, desk } = await scenario({ ...setup, hooks: false });
  const { topic, pane } = await begin();
  const pause = gate();
  model.on('same', [pause, { say: 'Mine.' }]);
  topic.say('same');
  await until(() => model.prompts.includes('same'));
  const timestamp = new Date().toISOString();
  const twin = [
    { sessionId: 'twin', kind: 'main' },
    { id: 'u', timestamp, type: 'user', content: [{ text: 'same' }] },
    { id: 'g', timestamp, type: 'gemini', content: 'Not mine.' },
  ];
  const lines = twin.map((entry) => `${JSON.stringify(entry)}\n`).join('');
  writeFileSync(join(desk.home, '.gemini/tmp/project/chats/session-twin.jsonl'), lines);
  pause.open();
  await topic.shows('✦ Mine.');
  expect((await topic.echo('unique')).text).toMatch(/^Echo: unique\n\nDone/);
  await pane.submit('/clear');
  await until(async () => !(await pane.screen()).includes('unique'));
  expect((await topic.echo('afresh')).text).toMatch(/^Echo: afresh\n\nDone/);
  await topic.shows('another conversation');
  expect(topic.all(/Not mine|At the desk/)).toEqual([]);
  expect(topic.all('Mine.')).toHaveLength(1);

  const { path } = transcriptsOf(desk.project, desk.env)[0];
  appendFileSync(path, '{"of":"a later version"}\n'.repeat(5));
  await topic.shows('by its screen only, because its transcript');
  await topic.echo('plainer');
  await topic.shows('in full again');
  expect((await topic.echo('whole')).text).toMatch(/^Echo: whole\n\nDone/);
  expect(topic.all(/by its screen only|cannot tell which|Echo: (plainer|afresh)/)).toHaveLength(4);
});

test.each([
  ['node /usr/bin/gemini', true],
  ['node --max-old-space-size=4096 /lib/@google/gemini-cli/bundle/gemini.js -i hello', true],
  ['gemini --resume latest', true],
  ['node /usr/bin/gemini -p hello', false],
  ['node /usr/bin/gemini --prompt=hello', false],
  ['gemini extensions list', false],
  ['vim gemini', false],
])('“%s” is a session: %s', (command, expected) => {
  expect(agent.recognises(command.split(' '))).toBe(expected);
});
