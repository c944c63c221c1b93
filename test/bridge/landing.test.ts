import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inWorktree } from './in-worktree.ts';

const labels = ({ buttons }) => buttons.map(({ text }) => text);

test('/finish merges only what its card described, and a squash leaves nothing behind to merge', async () => {
  const { topic, tap, git, write, commit, path, root } = await inWorktree({ 'a.txt': 'one\n', 'b.txt': 'one\n' });
  await topic.shows('Echo: feature');
  topic.say('/finish');
  expect(labels(await topic.card('nothing to merge'))).toEqual(['Keep', 'Discard…']);

  commit(root, { 'a.txt': 'two\n' });
  commit(root, { 'c.txt': 'new\n' });
  write(root, { 'a.txt': 'seen\n' });
  topic.say('/finish');
  await tap('2 commits', 'Review');
  const diff = await topic.card('feature since main');
  write(root, { 'a.txt': 'swap\n' });
  expect((await tap('into main: 2 commits', 'Merge')).text).toContain('The work has changed since');
  await diff.tap('Finish');
  await topic.card('The files have changed since that diff');

  write('project', { '.git/hooks/pre-commit': '#!/bin/sh\necho hooked > a.txt; git add a.txt\n' });
  chmodSync(path('project/.git/hooks/pre-commit'), 0o755);
  await tap('changed since that diff', 'Squash');
  await topic.shows('a.txt changed as it was being committed');
  expect(git('project', 'rev-list', '--count', 'main')).toBe('1');

  git('project', '-c', 'core.hooksPath=/dev/null', 'commit', '--allow-empty', '-m', 'Move on');
  topic.say('/finish');
  await tap('3 commits', 'Squash');
  await topic.shows('Merged into main');
  expect(git('project', 'log', '-2', '--format=%B')).toBe('feature\n\n* Change a.txt\n\n* Change c.txt\n\nMove on');
  expect(git('project', 'rev-parse', 'main^{tree}')).toBe(git(root, 'rev-parse', 'HEAD^{tree}'));
  topic.say('/finish');
  await topic.shows('nothing to merge', 2);

  write('project', { '.git/hooks/pre-commit': '#!/bin/sh\n' });
  write(root, { 'a.txt': 'again\n' });
  topic.say('/finish');
  const again = await topic.card(/1 file changed.*commit these first:\na\.txt\n\nmain has 2 newer commits/s);
  await again.tap('Merge');
  await topic.shows('Merged into main', 2);
  expect(readFileSync(path('project/a.txt'), 'utf8')).toBe('again\n');
});

test('a worktree is brought up to date, and a conflict shows in the dashboard and changes nothing', async () => {
  const { topic, tap, git, write, commit, root } = await inWorktree({ 'a.txt': 'one\n', 'b.txt': 'one\n' });
  await topic.shows('Echo: feature');
  commit(root, { 'ours.txt': 'ours\n' });
  write(root, { 'a.txt': 'uncommitted\n' });
  commit('project', { 'b.txt': 'theirs\n' });
  topic.say('/finish');
  await tap('main has 1 newer commit', 'Update from main');
  await topic.card('Up to date with main');
  expect(git(root, 'log', '-2', '--format=%s')).toBe('Change ours.txt\nChange b.txt');
  expect([git(root, 'status', '--porcelain'), git(root, 'stash', 'list')]).toEqual([' M a.txt', '']);

  const head = git(root, 'rev-parse', 'HEAD');
  commit('project', { 'a.txt': 'theirs\n' });
  topic.say('/sessions');
  await topic.shows('⚠️ conflicts with main');
  topic.say('/finish');
  await tap('It conflicts with main in:\na.txt', 'Update from main');
  await tap('Not updated', 'Send to the agent');
  await topic.shows('Echo: This work conflicts with main');
  expect([git(root, 'rev-parse', 'HEAD'), git(root, 'status', '--porcelain')]).toEqual([head, ' M a.txt']);
});

test('/worktrees reviews, merges and removes one without a session, and leaves the topic’s own alone', async () => {
  const { topic, tap, git, write, path, root, bridge } = await inWorktree({ 'a.txt': 'one\n' });
  await topic.shows('Echo: feature');
  git('project', 'worktree', 'add', '-b', 'fix/by-hand', path('by hand'));
  write('by hand', { 'a.txt': 'mine\n' });
  topic.say('/worktrees');
  await tap(/fix\/by-hand → main\nno session · 1 uncommitted\nfeature → main\nfeature · nothing to merge/, 'by-hand');
  await tap('fix/by-hand into main', 'Review');
  await tap('fix/by-hand since main', 'a.txt');
  topic.say('for the wrong agent', { replyTo: await topic.card('+mine') });
  await topic.shows('not this topic’s');

  await bridge.restart();
  await tap('fix/by-hand into main', 'Merge');
  await tap('by hand: Merged into main', 'Remove');
  await tap('Remove ~/by hand', 'Remove');
  await topic.shows('The worktree is removed');
  expect([existsSync(path('by hand')), existsSync(root)]).toEqual([false, true]);
  expect([git('project', 'show', 'main:a.txt'), git('project', 'branch', '--list', 'fix/*')]).toEqual([
    'mine',
    '  fix/by-hand',
  ]);
  await topic.echo('still here');
});

test('a person merges and removes from the command line, and an agent can only ask', async () => {
  const { topic, tap, git, write, commit, path, root, bridge } = await inWorktree({ 'a.txt': 'one\n' });
  await topic.shows('Echo: feature');
  const run = async (...args) => {
    const { stdout, stderr, exitCode } = await bridge.run(['worktree', ...args], { cwd: path('project') });
    return `${exitCode} ${stdout}${stderr}`;
  };
  for (const name of ['clean', 'clash']) git('project', 'worktree', 'add', path(name));
  commit('clean', { 'a.txt': 'clean\n' });
  commit('clash', { 'a.txt': 'clash\n' });
  write('clean', { 'b.txt': 'new\n', '.env': 'KEY=1\n' });

  expect(await run('merge', 'nowhere')).toMatch(/^1 .*There is no worktree nowhere/);
  expect(await run('merge', '../clean', '--squash')).toBe('0 Merged clean into main. Left out: .env.');
  expect(git('project', 'log', '--format=%s')).toBe('Change a.txt\nChange a.txt');
  expect(await run('merge', 'clash')).toMatch(/^1 .*It conflicts with main\.\na\.txt/);
  expect(JSON.parse((await run('list', '--json')).slice(2))).toMatchObject([
    { branch: 'clash', target: 'main', directory: path('clash'), sessions: [], ahead: 1, conflicts: ['a.txt'] },
    { branch: 'clean', uncommitted: 1 },
    { branch: 'feature', sessions: ['feature'], ahead: 0, behind: 1, conflicts: [] },
  ]);
  expect(await run('remove', 'clash')).toMatch(/^1 .*1 unmerged commit and 0 uncommitted files/);
  expect(await run('remove', 'feature', '--force')).toMatch(/^1 .*feature works in this worktree/);
  expect(await run('remove', 'clash', '--force')).toBe(`0 Removed ${path('clash')}.`);

  write(root, { 'c.txt': 'new\n' });
  topic.say('shell panegram worktree remove clean --force; panegram worktree merge .');
  await topic.shows(/Ran: .*for the user to decide.*for the user to decide/s);
  await topic.card('An agent asks to remove this worktree');
  expect([existsSync(path('clean')), existsSync(path('project/c.txt'))]).toEqual([true, false]);
  await tap('An agent asks to merge this', 'Merge');
  await topic.shows('Merged into main');
  expect(existsSync(path('project/c.txt'))).toBe(true);
});
