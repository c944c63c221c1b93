import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launchesOf } from '../support/stand-in/index.ts';
import { fixtureFolder } from './fixture.ts';
import { git } from './repository.ts';
import { thaw } from './thaw.ts';

const kinds = `allowed-script auto-closed awaited binding budget dashboard ended inbox letter limit-offer limit-windows
  live-view mailbox merge new-session-dialog pairing prompt question-form recent-directory ref run session
  shell-proposal task topic turn usage voice-note`.split(/\s+/);

test('the recording of 0.1.0 has every kind of record, and rows in every table', () => {
  const sql = readFileSync(join(fixtureFolder('0.1.0'), 'state.sql'), 'utf8');
  const found = (pattern) => [...new Set([...sql.matchAll(pattern)].map(([, name]) => name))].sort();
  expect(found(/^INSERT INTO records VALUES \('([a-z-]+)/gm)).toEqual(kinds);
  expect(found(/^INSERT INTO (\w+)/gm)).toEqual(['messages', 'outbox', 'records', 'sqlite_sequence', 'updates']);
  expect(found(/^INSERT INTO updates VALUES \(\d+, '(\w+)/gm)).toEqual(['handled', 'started', 'stored']);
  expect(found(/"agent":"(\w+)","pid".*"saved"/g)).toEqual(['aider', 'claude', 'codex', 'gemini', 'opencode', 'shell']);
});

test('what 0.1.0 stored still shows, and its buttons work', async () => {
  const { bridge, desk, telegram, chat, repository, topics, topicNames, tapOld } = await thaw('0.1.0');
  const { General: general, lead, gemini, feature, docs } = topics;
  // Without its task, a worktree would be for the branch that the main checkout is on.
  await git(desk, repository, 'switch', '--create', 'elsewhere');
  const [dashboard] = general.botMessages.filter(({ pinned }) => pinned);
  await bridge.start();

  await feature.shows('main is untouched. Panegram restarted');
  await lead.shows('Live view ended with a restart');
  await gemini.shows('Panegram restarted while it was handling this');
  await gemini.shows('This topic rings for prompts only', 2);

  await tapOld('General', 'Claude Code');
  await tapOld('docs', 'Continue');
  await tapOld('feature', 'Merge');
  await tapOld('lead', 'Continue then');
  await tapOld('lead', 'notes.txt');
  gemini.say('/verbose');
  gemini.say('/voice');
  await general.card('In Standard mode');
  await docs.shows('Starting Claude Code again');
  await feature.shows('Merged into main');
  expect(await git(desk, repository, 'show', 'main:feature.txt')).toBe('done');
  await lead.shows('It will be told to continue');
  await telegram.until(() => lead.botMessages.some(({ file }) => String(file?.data) === 'Notes of lead\n'));
  expect(labels(await gemini.card('How much'))).toContain('• quiet');
  await gemini.shows('Voice notes here are sent at once', 2);
  await expect
    .poll(() => launchesOf(desk).flatMap(({ args }) => args.join(' ')))
    .toContainEqual(expect.stringContaining('--resume docs'));

  await tapOld('lead', 'Send');
  await tapOld('lead', 'yesterday in lead');
  general.say('/usage');
  general.say('/new');
  await lead.shows('Echo: Deploy it.');
  await lead.shows('Echo: yesterday in lead', 2);
  const { text: usage } = await general.shows('The last seven days');
  for (const line of ['claude · 2.5k', 'codex · 2.1k', 'gemini · 1.0k', 'opencode · 1.2k', 'Codex, 5h: 13% used'])
    expect(usage).toContain(line);
  const places = ['~/project', '~/lead', '~/docs', '~/ops', '~/library'];
  expect(labels(await general.card('Where should'))).toEqual(expect.arrayContaining(places));

  // An agent may end only a session that it started.
  lead.say('shell panegram kill feature');
  await feature.shows('ended with its window');
  await telegram.until(() => dashboard.edits > 0 && !dashboard.text.includes('feature'));
  expect(chat.topics.map(({ name }) => name)).toEqual(topicNames);
});

function labels({ buttons }) {
  return buttons.map(({ text }) => text);
}
