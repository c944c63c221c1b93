import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { workshop } from './repositories.ts';

/** Each turns the repository `seed` into a layout, and says where work starts and where the target is checked out. */
const layouts = {
  'a bare repository': ({ git }) => {
    git('.', 'clone', '--bare', 'seed', 'app.git');
    git('app.git', 'worktree', 'add', '../app', 'main');
    return { from: 'app', checkout: 'app' };
  },
  'a bare repository behind a .git file': ({ git, write }) => {
    git('.', 'clone', '--bare', 'seed', 'app/.bare');
    write('app', { '.git': 'gitdir: ./.bare\n' });
    return { from: 'app' };
  },
  'a separate git directory': ({ git }) => {
    git('.', 'clone', '--separate-git-dir', 'store', 'seed', 'app');
    return { from: 'app', checkout: 'app' };
  },
  'a submodule': ({ create, addSubmodule }) => {
    create('outer');
    addSubmodule('outer', 'seed', 'app');
    return { from: 'outer/app', checkout: 'outer/app' };
  },
  'a linked worktree': ({ git }) => {
    git('seed', 'switch', '-c', 'other');
    git('seed', 'worktree', 'add', '../linked', 'main');
    return { from: 'linked/src', checkout: 'linked' };
  },
  'links to a subdirectory and for the worktrees': ({ path }) => {
    mkdirSync(path('disk'));
    symlinkSync(path('disk'), path('seed.worktrees'));
    symlinkSync(path('seed/src'), path('shortcut'));
    return { from: 'shortcut', checkout: 'seed' };
  },
};

test.for(Object.keys(layouts))('work is merged and its worktree removed in %s', async (name) => {
  const shop = workshop();
  const { git, create, write, path, open, merge, worktrees } = shop;
  create('seed', { 'src/a.txt': 'one\n' });
  const { from, checkout } = layouts[name](shop);
  const task = await open(from);
  expect([task, worktrees.taskIn(join(task.id, 'src'))]).toMatchObject(Array(2).fill({ ownBranch: 'work' }));
  write(task.id, { 'new.txt': 'new\n' });
  expect(await merge(task)).toMatchObject({ merged: true });
  await worktrees.remove(task);
  expect([git(from, 'show', 'main:new.txt'), git(from, 'branch', '--list', 'work')]).toEqual(['new', '']);
  expect(existsSync(task.id)).toBe(false);
  if (!checkout) return;
  expect([git(checkout, 'status', '-s'), existsSync(path(`${checkout}/new.txt`))]).toEqual(['', true]);
  expect(worktrees.taskIn(path(checkout))?.target).toBe(checkout === 'linked' ? 'other' : undefined);
});

test('a worktree made by hand waits until the checkout of a separate git directory is known', async () => {
  const { git, create, commit, path, merge, worktrees, known } = workshop();
  create('seed');
  git('.', 'clone', '--separate-git-dir', 'store', 'seed', 'app');
  git('app', 'worktree', 'add', '../mine');
  commit('mine', { 'new.txt': 'new\n' });
  expect((await merge(worktrees.taskIn(path('mine')))).problem).toContain('no note of where main is checked out');
  known.push(path('app'));
  await merge(worktrees.taskIn(path('mine')));
  expect(existsSync(path('app/new.txt'))).toBe(true);
});

test('a target that is removed or deleted gives way, and a worktree takes no other with it', async () => {
  const { git, create, open, worktrees } = workshop();
  create('app');
  git('app', 'switch', '-c', 'develop');
  const first = await open('app', 'first');
  const second = await open(first.id, 'second');
  await worktrees.remove(first);
  expect([second.target, worktrees.taskIn(second.id).target]).toEqual(['first', 'develop']);
  git('app', 'switch', 'main');
  git('app', 'branch', '-D', 'develop');
  const task = await worktrees.aimed(worktrees.taskIn(second.id));
  expect(task.target).toBe('main');

  git(task.id, 'worktree', 'add', '.agent/helper');
  await expect(worktrees.remove(task)).rejects.toThrow('helper would go with this one');
  rmSync(join(task.id, '.agent'), { recursive: true });
  git('app', 'worktree', 'lock', task.id);
  await expect(worktrees.remove(task)).rejects.toThrow('is locked');
});
