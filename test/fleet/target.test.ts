import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lossesOf } from '../../src/fleet/losses.ts';
import { standingOf, update } from '../../src/fleet/target.ts';
import { workshop } from './repositories.ts';

test.each([
  ['a rebase', undefined],
  ['a squash', 'work'],
])('work goes on after %s, and counts as merged only while the target has it', async (_, squashAs) => {
  const { create, commit, write, git, open, merge, snapshots } = workshop();
  create('app');
  const task = await open('app');
  for (const text of ['two\n', 'three\n']) commit(task.id, { 'a.txt': text });
  const before = commit('app', { 'b.txt': 'theirs\n' });
  expect((await merge(task, [], squashAs)).merged).toBe(true);
  expect((await lossesOf(task)).commits).toEqual([]);

  write(task.id, { 'a.txt': 'four\n' });
  expect(await standingOf(snapshots, task)).toMatchObject({ ahead: 0, conflicts: [] });
  expect((await merge(task, [], squashAs)).merged).toBe(true);
  expect(git('app', 'show', 'main:a.txt')).toBe('four');

  const after = git('app', 'rev-parse', 'HEAD');
  git('app', 'reset', '--hard', before);
  expect((await lossesOf(task)).commits).toHaveLength(3);
  git('app', 'reset', '--hard', after);
  await update(snapshots, task);
  expect(git(task.id, 'rev-parse', 'HEAD')).toBe(after);
});

test('an update rewrites no pushed commit, and replaces no ignored file', async () => {
  const { create, commit, write, git, path, open, snapshots } = workshop();
  create('app');
  git('.', 'init', '--bare', 'remote.git');
  git('app', 'remote', 'add', 'origin', path('remote.git'));
  const task = await open('app');
  const pushed = commit(task.id, { 'ours.txt': 'ours\n' });
  git(task.id, 'push', 'origin', 'HEAD');
  const theirs = commit('app', { 'b.txt': 'theirs\n' });
  await update(snapshots, task);
  expect(git(task.id, 'log', '-1', '--format=%P')).toBe(`${pushed} ${theirs}`);

  commit('app', { 'local.ini': 'theirs\n' });
  write('.', { ignored: 'local.ini\n' });
  write(task.id, { 'local.ini': 'mine\n' });
  await expect(update(snapshots, task)).rejects.toThrow('main has local.ini, which would replace the one here');
  expect(readFileSync(join(task.id, 'local.ini'), 'utf8')).toBe('mine\n');
});

test('a conflict is found in committed and in uncommitted work', async () => {
  const { create, commit, write, open, snapshots } = workshop();
  create('app', { 'a b.txt': 'one\n', 'c.txt': 'one\n', 'd.txt': 'one\n' });
  const task = await open('app');
  commit(task.id, { 'a b.txt': 'ours\n' });
  write(task.id, { 'c.txt': 'ours\n' });
  commit('app', { 'a b.txt': 'theirs\n', 'c.txt': 'theirs\n', 'd.txt': 'theirs\n' });
  expect(await standingOf(snapshots, task)).toEqual({ ahead: 1, behind: 1, conflicts: ['a b.txt', 'c.txt'] });
});
