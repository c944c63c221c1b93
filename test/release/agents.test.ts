import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ledgerOf } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';
import { thaw } from './thaw.ts';

test('every agent of 0.1.0 goes on in its topic, and nothing is lost or sent again', async () => {
  const world = await thaw('0.1.0');
  const { bridge, desk, telegram, topics, advance, inputs, news, tapOld } = world;
  // These two turns end while no bridge runs.
  advance('codex');
  advance('feature');
  await world.pane('codex').shows(/Echo: today/);
  await world.pane('feature').shows(/Answer to today/);
  await bridge.start();

  advance('gemini');
  await tapOld('opencode', 'MIT');
  await allowBothFiles(world);
  await desk.tmux('send-keys', '-t', world.pane('shell').id, 'today', 'Enter');
  const expected = {
    claude: [
      'touch second',
      'Both files are made',
      'Echo: the held message',
      /Echo: \[Mail from lead.*waiting letter/s,
    ],
    codex: ['Echo: the unsent reply', 'Echo: today in codex'],
    gemini: ['Echo: today in gemini'],
    opencode: ['Both answers are noted'],
    feature: ['Answer to today in feature'],
    shell: [/^begun\ntoday\nheard today\n.*exit 0/s],
  };
  const each = Object.entries(expected).flatMap(([name, texts]) => texts.map((text) => [topics[name], text]));
  for (const [topic, text] of each) await telegram.until(() => finished(topic, text).length > 0);

  // Only the installed hook tells of this conversation.
  advance('gemini');
  await topics.gemini.shows('Switched to another conversation');
  mkdirSync(join(desk.home, 'ops/build'));
  await tapOld('shell', 'Run anyway');
  await topics.shell.shows('exit 0', 3);
  expect(existsSync(join(desk.home, 'ops/build'))).toBe(false);
  // The release put its hook for exit codes into that shell, and it is not typed again.
  expect((await world.pane('shell').screen()).match(/__panegram\(\)/g)).toHaveLength(1);

  for (const [topic, text] of each) expect(finished(topic, text), `${text} in ${topic.name}`).toHaveLength(1);
  expect(topics.codex.botMessages.flatMap(({ file }) => (file ? [[file.name, String(file.data)]] : []))).toEqual([
    ['notes.txt', 'Notes of project\n'],
  ]);
  expect(ledgerOf(desk.project).prompts).toEqual(['the held message', expect.stringMatching(/> the waiting letter$/)]);
  expect(inputs('opencode')).toEqual([
    { path: expect.stringMatching(/^\/question\/\w+\/reply$/), body: { answers: [['SQLite'], ['MIT']] } },
  ]);
  expect(['codex', 'gemini', 'feature'].flatMap(inputs)).toEqual([]);
  expect(['lead', 'docs', 'General'].flatMap(news)).toEqual([]);
  expectNoRepeats(world);
});

test('the agents of 0.1.0 are still known when the path of tmux’s socket goes through a link', async () => {
  const world = await thaw('0.1.0', { socketThroughLink: true });
  await world.bridge.start();
  // Whatever the first start makes of the state must suit the second too.
  await world.bridge.restart();
  await allowBothFiles(world);
  await world.topics.claude.shows('Echo: the held message');
  expect(world.topics.codex.all('Echo: the unsent reply')).toHaveLength(1);
  expectNoRepeats(world);
});

/** The old card is answered by a key. The next request comes by the installed hook, which alone can answer it. */
async function allowBothFiles({ topics, telegram, tapOld, inputs }) {
  const old = await tapOld('claude', 'Allow');
  const isByHook = ({ buttons }) => buttons.some(({ text }) => text.includes('Always accept edits'));
  await (await telegram.until(() => topics.claude.all('touch second').find(isByHook))).tap('Allow');
  await until(() => inputs('claude').length >= 2);
  expect(inputs('claude')).toMatchObject([
    { key: expect.stringMatching(/^[1\r]$/) },
    { hook: { hookSpecificOutput: { decision: { behavior: 'allow' } } } },
  ]);
  await telegram.until(() => old.buttons.length === 0);
  expect(old.text).toMatch(/Allowed/);
}

function expectNoRepeats({ chat, topicNames, news }) {
  expect(chat.topics.map(({ name }) => name)).toEqual(topicNames);
  const told = /yesterday|make two files|ask me|Which (database|licence)|Answer to feature|Held|Run this.*touch first/s;
  const estranged = /\b(started|exited|ended)\b|Write here|screen only|Not delivered/;
  const sent = ['General', ...topicNames].flatMap(news);
  expect(sent.filter((text) => told.test(text) || estranged.test(text))).toEqual([]);
}

/** A slow turn's progress message quotes its steps too. */
function finished(topic, text) {
  return topic.all(text).filter((message) => /Done in|Allowed/.test(message.text));
}
