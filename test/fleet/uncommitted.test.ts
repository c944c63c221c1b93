import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describe, requireDescribed } from '../../src/fleet/described.ts';
import { lossesOf } from '../../src/fleet/losses.ts';
import { committedSecrets } from '../../src/fleet/uncommitted.ts';
import { workshop } from './repositories.ts';

test('a commit takes every change but those that /diff withholds, whether new, staged or tracked', async () => {
  const { git, create, write, open, commitAll, uncommitted } = workshop();
  create('app', {
    'prod.tfvars': 'none\n',
    'old.key': 'x\n',
    'folder/a': 'x\n',
    file: 'x\n',
    '.gitignore': 'forced\n',
  });
  const task = await open('app');
  const { id } = task;
  for (const name of ['old.key', 'folder', 'file']) rmSync(join(id, name), { recursive: true });
  symlinkSync('.', join(id, 'folder'));
  const secrets = { '.env': 'x\n', 'keys/[a].pem': 'x\n', 'prod.tfvars': 'real\n' };
  write(id, { ...secrets, '.env.example': 'x\n', 'file/inner': 'x\n', ':odd *': 'x\n', forced: 'x\n' });
  git(id, 'add', '--force', 'keys', 'forced');

  await commitAll(task);
  expect(git(id, 'status', '-s', '-uall').split('\n')).toEqual([' M prod.tfvars', '?? .env', '?? keys/[a].pem']);
  expect(await (await uncommitted(id)).files()).toMatchObject(
    Object.keys(secrets).map((path) => ({ path, kind: 'secret' })),
  );
  expect(await committedSecrets(id, 'main')).toEqual([]);
  await commitAll(task, true);
  git(id, 'revert', '--no-edit', 'HEAD');
  expect((await committedSecrets(id, 'main')).sort()).toEqual(Object.keys(secrets));
});

test('/diff shows no file of a submodule, whatever the settings', async () => {
  const { git, create, commit, addSubmodule, uncommitted } = workshop();
  for (const name of ['app', 'lib']) create(name);
  addSubmodule('app', 'lib', 'lib');
  git('app', 'config', 'diff.submodule', 'diff');
  commit('app/lib', { '.env': 'hunter2\n' });
  const patch = await (await uncommitted('app')).patch();
  expect(patch).toContain('Subproject commit');
  expect(patch).not.toContain('hunter2');
});

test('a card describes the very commit, and its branch', async () => {
  const { git, create, write, open, commitAll, snapshots } = workshop();
  create('app', { '.env': 'x\n', 'run.sh': 'x\n' });
  const task = await open('app');
  const now = async () => describe(snapshots, task, await lossesOf(task), false);
  git(task.id, 'rm', '--cached', '.env');
  write(task.id, { 'run.sh': 'y\n' });
  const described = await now();
  git(task.id, 'switch', '--create', 'release');
  expect((await now()).token).not.toBe(described.token);
  await expect(requireDescribed(snapshots, task, await commitAll(task), described)).resolves.toBeUndefined();
});
