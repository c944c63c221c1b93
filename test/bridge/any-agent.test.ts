import { appendFileSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { obstacleAt, readQuestion } from '../../src/terminal/plain/question.ts';
import { startLanguageModel } from '../support/language-model.ts';
import { gate } from '../support/model/script.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn, transcriptPath } from '../support/stand-in/index.ts';

const lineAgent = (name) => ({
  command: name,
  ready: /line agent ready/,
  install(desk) {
    standIn.install(desk);
    symlinkSync(fileURLToPath(new URL('../support/line-agent.js', import.meta.url)), join(desk.root, 'bin', name));
    mkdirSync(join(desk.home, '.panegram'));
    writeFileSync(
      join(desk.home, '.panegram/settings.json'),
      '{ "agents": { "mine": { "label": "My Agent", "process": "my-agent" } } }',
    );
  },
});

test('an agent from the user’s settings gets a topic, and only its new text is relayed, once it rests', async () => {
  const { begin, desk, bridge } = await scenario({ agent: lineAgent('my-agent') });
  const { topic, pane } = await begin();
  await topic.shows('My Agent in');
  topic.say('two\nlines');
  await topic.shows(/^Answer to two lines:\n1\. First point\n2\. Second point\n\nDone in/);
  await bridge.stop();
  await pane.submit('desk');
  await pane.shows('Answer to desk');
  await bridge.start();
  expect((await topic.shows('Answer to desk')).text).not.toContain('two lines');
  expect(ledgerOf(desk.project).prompts).toEqual(['two lines', 'desk']);
  expect(topic.all(/asks|At the desk/)).toEqual([]);
});

test('its yes/no questions and menus are cards, which no message answers', async () => {
  const { begin, desk } = await scenario({ agent: lineAgent('aider') });
  const { topic } = await begin();
  for (const text of ['confirm', 'y']) topic.say(text);
  await (await topic.card(/Aider asks.*Delete the cache\?/s)).tap('Deny');
  await topic.shows('Answer to y');
  topic.say('confirm');
  await (await topic.card('Delete the cache?')).tap('Allow');
  topic.say('choose');
  await (await topic.card(/asks.*> choose/s)).tap('Blue');
  await topic.shows('Answer to choose');
  expect(ledgerOf(desk.project)).toEqual({
    prompts: ['confirm', 'y', 'confirm', 'choose'],
    approved: ['cache', 'Blue'],
  });
});

test.each([
  'Delete build? [y/n] (y):',
  'Go on (y/n) [y]:',
  'Sure? [Y/n] >',
  'Sure? [Y/n]\nEnter to confirm',
  'Add it? (Y)es/(N)o [Yes]:',
])('%j is a question', (text) => {
  expect(readQuestion(text.split('\n')).choices.map(({ label }) => label)).toEqual(['Allow', 'Deny']);
});

test('a message waits behind a draft, and behind a question of any form', async () => {
  const { begin, desk } = await scenario({ agent: lineAgent('my-agent') });
  const { topic, pane } = await begin();
  await pane.press('half typed');
  topic.say('from the phone');
  await topic.card('a draft at the desk');
  await pane.press('C-u');
  await topic.shows('Answer to from the phone');
  expect(ledgerOf(desk.project).prompts).toEqual(['from the phone']);
  expect(['Overwrite? ', 'Proceed? (default: ', '> '].map((row) => obstacleAt(row) !== undefined)).toEqual([
    true,
    true,
    false,
  ]);
});

test('an answer that repeats a word, a message that ends like a question and a silent start are no trouble', async () => {
  const { begin, desk } = await scenario({ agent: lineAgent('aider') });
  const { topic } = await begin();
  topic.say('apple or pear?');
  await topic.shows(/^pear\n\nDone/);
  for (const text of ['is it safe (y/n)?', 'think']) topic.say(text);
  await topic.shows('Answer to think');
  expect([ledgerOf(desk.project).prompts.slice(1), topic.all('Not delivered')]).toEqual([
    ['is it safe (y/n)?', 'think'],
    [],
  ]);
});

test('an option with a 100-byte label can be chosen', async () => {
  const { begin, desk } = await scenario({ agent: lineAgent('aider') });
  const { topic } = await begin();
  topic.say('choose long');
  await (await topic.card(/asks.*> choose/s)).tap('ééé');
  await topic.shows('Answer to choose long');
  expect(ledgerOf(desk.project).approved).toEqual(['é'.repeat(50)]);
});

test('a mistake in the settings file is named', async () => {
  const { bridge } = await scenario({ agent: lineAgent('my-agent') });
  writeFileSync(join(bridge.directory, 'settings.json'), '{ "agents": { "mine": { "proces": "x" } } }');
  expect(await bridge.run([])).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('"agents.mine.process"') });
});

test('an agent whose transcript cannot be understood is followed by its screen, which is said once', async () => {
  const { begin, desk, bridge } = await scenario({ agent: standIn });
  const { topic } = await begin({ command: 'SESSION_ID=main claude' });
  topic.say('/panes');
  await topic.shows('Pane 0');
  const folder = join(desk.home, '.claude/sessions');
  const statusPath = join(folder, readdirSync(folder)[0]);
  const setStatus = (status) =>
    writeFileSync(
      statusPath,
      JSON.stringify({ ...JSON.parse(readFileSync(statusPath)), status, statusUpdatedAt: Date.now() }),
    );
  setStatus('busy');
  appendFileSync(transcriptPath(desk, 'main'), '{"type":"message-v9","parts":[]}\n');
  appendFileSync(transcriptPath(desk, 'main'), '{"type":"turn-v9"}\n');
  topic.say('/panes');
  await topic.shows(/Pane 0.*working/);
  setStatus('idle');
  await topic.shows('by its screen only, because its transcript');
  // Before the screen has been relayed, most likely.
  await bridge.restart();
  await topic.shows('stand-in ready');
  topic.say('/cle');
  await topic.shows('no command /cle');
  topic.say('run by-screen');
  await (await topic.card('touch by-screen')).tap('Yes');
  await topic.shows('✅ Yes');
  expect([ledgerOf(desk.project).approved, topic.all('by its screen only').length]).toEqual([['by-screen'], 1]);
});

test('a long reply is not delayed by its summary, which follows silently', async () => {
  const pause = gate();
  const model = await startLanguageModel(() => pause.wait.then(() => 'It fixed the login.'));
  onTestFinished(model.close);
  const { begin, desk } = await scenario({ agent: standIn, env: model.env });
  const { topic } = await begin();
  writeFileSync(join(desk.project, 'long.md'), 'A long report. '.repeat(150));
  await topic.echo('short');
  topic.say('repeat long.md');
  await topic.shows('A long report.');
  pause.open();
  expect((await topic.shows('📝 It fixed the login.')).silent).toBe(true);
  expect(topic.all('📝')).toHaveLength(1);
});
