import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lossesOf } from '../../src/fleet/losses.ts';
import { standingOf, update } from '../../src/fleet/target.ts';
import { isBefore238, workshop } from './repositories.ts';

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

test.each([
  ['a folder', 'data', 'data/mine'],
  ['a file', 'data/theirs', 'data'],
])('an update does not replace %s that is ignored with the other kind', async (_, theirs, mine) => {
  const { create, commit, write, open, snapshots } = workshop();
  create('app');
  const task = await open('app');
  commit('app', { [theirs]: 'theirs\n' });
  write('.', { ignored: 'data\n' });
  write(task.id, { [mine]: 'mine\n' });
  await expect(update(snapshots, task)).rejects.toThrow(`main has ${theirs}, which would replace`);
  expect(readFileSync(join(task.id, mine), 'utf8')).toBe('mine\n');
});

test.each(['a.txt', 'slip.ini'])('an update keeps %s, which the branch has stopped tracking', async (name) => {
  const { create, commit, write, git, open, snapshots } = workshop();
  create('app');
  const task = await open('app');
  commit(task.id, { 'slip.ini': 'committed by mistake\n' });
  git(task.id, 'rm', '--cached', name);
  commit(task.id, { '.gitignore': `${name}\n` });
  write(task.id, { [name]: 'mine\n' });
  commit('app', { 'b.txt': 'theirs\n' });
  await update(snapshots, task);
  expect([name, 'b.txt'].map((each) => readFileSync(join(task.id, each), 'utf8'))).toEqual(['mine\n', 'theirs\n']);
});

test('a branch’s merge options stop neither an update nor a merge halfway', async () => {
  const { create, commit, git, open, merge, snapshots } = workshop();
  create('app');
  const task = await open('app');
  for (const name of ['main', 'work']) git('app', 'config', `branch.${name}.mergeOptions`, '--squash --no-commit');
  commit(task.id, { 'ours.txt': 'ours\n' });
  git(task.id, 'update-ref', 'refs/remotes/origin/work', 'HEAD');
  commit('app', { 'b.txt': 'theirs\n' });
  await update(snapshots, task);
  expect((await standingOf(snapshots, task)).behind).toBe(0);
  expect((await merge(task)).merged).toBe(true);
  expect(git('app', 'rev-parse', 'main')).toBe(git('app', 'rev-parse', 'work'));
});

test('an update that meets a conflict only as it merges names it, and changes nothing', async () => {
  const { create, commit, write, git, open, merge, snapshots } = workshop();
  create('app');
  const task = await open('app');
  for (const text of ['two\n', 'three\n']) commit(task.id, { 'a.txt': text, 'b.txt': 'new\n' });
  await merge(task, [], 'work');
  const head = commit(task.id, { 'a.txt': 'four\n' });
  git(task.id, 'update-ref', 'refs/remotes/origin/work', 'HEAD');
  write(task.id, { 'b.txt': 'uncommitted\n' });
  expect(await update(snapshots, task)).toEqual({ conflicts: ['a.txt'] });
  expect([git(task.id, 'rev-parse', 'HEAD'), git(task.id, 'status', '--porcelain')]).toEqual([head, ' M b.txt']);
});

test.skipIf(isBefore238)('a rebase may not undo in the target what the branch’s diff does not show', async () => {
  const { create, commit, git, open, merge } = workshop();
  create('app');
  const task = await open('app');
  commit(task.id, { 'ours.txt': 'ours\n' });
  git('app', 'cherry-pick', commit(task.id, { 'fix.txt': 'wanted\n' }));
  git(task.id, 'revert', '--no-edit', 'HEAD');
  expect(await merge(task)).toMatchObject({ merged: false, detail: 'fix.txt' });
  expect((await merge(task, [], 'work')).merged).toBe(true);
  expect(git('app', 'ls-files')).toBe('a.txt\nfix.txt\nours.txt');
});
