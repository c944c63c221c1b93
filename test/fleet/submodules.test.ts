import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lossesOf } from '../../src/fleet/losses.ts';
import { publish } from '../../src/fleet/publish.ts';
import { workshop } from './repositories.ts';

const update = ['submodule', 'update', '--init', '--recursive'];

/** `app` has the submodule `vendor/lib`, which has `deep`. Only the first is checked out in the main checkout. */
async function nested() {
  const shop = workshop();
  for (const name of ['deep', 'lib', 'app']) shop.create(name);
  shop.addSubmodule('lib', 'deep', 'deep');
  shop.addSubmodule('app', 'lib', 'vendor/lib');
  const task = await shop.open('app');
  shop.git(task.id, ...update);
  return { ...shop, task, lib: `${task.id}/vendor/lib` };
}

test('commits made in nested submodules are verified, merged, and outlast the worktree', async () => {
  const { git, commit, write, path, merge, worktrees, task, lib } = await nested();
  commit(`${lib}/deep`, { 'deep.txt': 'deep\n' });
  write(lib, { 'a.txt': 'edited\n' });
  await expect(merge(task)).rejects.toThrow('is changed inside a submodule');
  git(lib, 'commit', '-am', 'Use it');
  git('app', 'config', 'submodule.vendor/lib.ignore', 'all');
  commit('app', { 'later.txt': 'x\n' });

  const verify = { name: 'verify', text: `git ${update.join(' ')}; test -f vendor/lib/deep/deep.txt` };
  expect(await merge(task, [verify])).toEqual({ merged: true, submodules: ['vendor/lib', 'vendor/lib/deep'] });
  expect(await lossesOf(task)).toMatchObject({ files: [], commits: [], innerCommits: [] });
  await worktrees.remove(task);
  git('app/vendor/lib', 'gc', '--prune=now');
  git('app', ...update);
  expect(readFileSync(path('app/vendor/lib/deep/deep.txt'), 'utf8')).toBe('deep\n');
});

test('Push waits for a submodule’s commits, and removal keeps those that a merge by hand needs and names the rest', async () => {
  const { git, commit, create, write, path, commitAll, worktrees, task, lib } = await nested();
  const needed = commit(lib, { 'needed.txt': 'x\n' });
  await commitAll(task);
  git('app', 'remote', 'add', 'origin', path('nowhere'));
  await expect(publish(task, undefined, 'HEAD')).rejects.toThrow('vendor/lib has commits that no remote has');
  git('app', 'merge', 'work');

  const { token } = await lossesOf(task);
  git(`${lib}/deep`, 'switch', '-c', 'idea');
  commit(`${lib}/deep`, { 'idea.txt': 'x\n' });
  git(`${lib}/deep`, 'switch', 'main');
  expect((await lossesOf(task)).token).not.toBe(token);
  write(lib, { 'draft.txt': 'x\n', ledger: 'x\n' });
  create(`${task.id}/clone`);
  const { files, innerCommits, ignored } = await lossesOf(task);
  expect([files.map((file) => file.path), innerCommits.map((line) => line.replace(/: \w+/, '')), ignored]).toEqual([
    ['vendor/lib/draft.txt', 'clone/'],
    ['vendor/lib/deep Change idea.txt', 'clone Change a.txt'],
    ['vendor/lib/ledger'],
  ]);
  await worktrees.remove(task);
  git('app', 'submodule', 'update');
  expect(git('app/vendor/lib', 'rev-parse', 'HEAD')).toBe(needed);
});

test('a repository that is no submodule is neither committed nor merged as a pointer to nothing', async () => {
  const { git, create, write, open, merge, uncommitted } = workshop();
  create('app');
  const task = await open('app');
  create(`${task.id}/tool`);
  git(task.id, 'init', 'empty');
  write(task.id, { 'new.txt': 'x\n' });
  expect(await (await uncommitted(task.id)).patch()).toContain('new.txt');
  await merge(task);
  git(task.id, 'add', 'tool');
  expect((await merge(task)).problem).toContain('tool is a repository of its own');
  expect(git('app', 'ls-files')).toBe('a.txt\nnew.txt');
});

test('a submodule that is out of date is not rolled back, and a shallow one’s commits are kept', async () => {
  const { git, create, commit, addSubmodule, path, open, commitAll, merge } = workshop();
  for (const name of ['lib', 'app']) create(name);
  commit('lib', { 'b.txt': 'x\n' });
  addSubmodule('app', 'lib', 'lib');
  git('app', 'config', 'submodule.lib.url', `file://${path('lib')}`);
  const task = await open('app');
  git(task.id, ...update, '--depth=1');
  commit('lib', { 'newer.txt': 'x\n' });
  git('app/lib', 'pull');
  git('app', 'commit', '-am', 'Update lib');
  git(task.id, 'merge', 'main');
  expect(await commitAll(task)).toBe(git('app', 'rev-parse', 'main'));

  git(task.id, ...update, '--depth=1');
  const own = commit(`${task.id}/lib`, { 'own.txt': 'x\n' });
  await merge(task);
  expect(git('app/lib', 'branch', '--contains', own)).toContain('panegram/');
  expect(git('app/lib', 'rev-parse', '--is-shallow-repository')).toBe('false');
});
