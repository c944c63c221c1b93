import { readdirSync, rmSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkoutOf } from '../../src/fleet/checkout.ts';
import { branchPoint } from '../../src/fleet/comparison.ts';
import { isBefore238, workshop } from './repositories.ts';

test('the patch of a file holds nothing of a folder that has taken its name', async () => {
  const { create, write, path, uncommitted } = workshop();
  create('app', { config: 'one\r\n', tool: 'a\nb\nc\nd\n' });
  for (const name of ['config', 'tool']) rmSync(path(`app/${name}`));
  write('app', { 'config/.env': 'hunter2\n', 'tool/main': 'a\nb\nc\nd\ne\n', 'tool/other': 'other\n' });
  const change = await uncommitted('app');
  expect(await change.patch({ path: 'config' })).toMatch(/@@\n-one\r\n$/);
  expect(await change.patch({ path: 'tool/main', oldPath: 'tool' })).toMatch(/ d\n\+e\n$/);
});

test.skipIf(isBefore238)('a look at a sparse, partial clone fetches nothing', async () => {
  const { create, write, git, path, uncommitted } = workshop();
  create('remote', { 'near/a.txt': 'one\n', 'far/b.txt': 'far\n' });
  git('remote', 'config', 'uploadpack.allowFilter', 'true');
  git('.', 'clone', '--sparse', '--depth=1', '--filter=blob:none', `file://${path('remote')}`, 'app');
  git('app', 'sparse-checkout', 'set', '--sparse-index', 'near');
  write('app', { 'near/a.txt': 'two\n' });
  expect(await (await uncommitted('app')).files()).toMatchObject([{ path: 'near/a.txt', added: 1, removed: 1 }]);
  expect(readdirSync(path('state/snapshots'), { recursive: true }).join()).not.toContain('.pack');
});

test('a snapshot leaves out the largest files when all together are too large', async () => {
  const { create, write, path, snapshots } = workshop();
  create('app');
  for (const megabytes of [14, 15, 16, 17, 18, 19, 20]) {
    write('app', { [megabytes]: '' });
    truncateSync(path(`app/${megabytes}`), megabytes * 2 ** 20);
  }
  expect((await snapshots.take(checkoutOf(path('app')))).tooLarge).toEqual(['20']);
});

test('a branch is compared with the default branch, else with what it has pushed', async () => {
  const { create, commit, git, path } = workshop();
  const baseOf = async (root, target) => (await branchPoint(checkoutOf(path(root)), target))?.name;
  git('.', 'init', 'empty');
  create('remote');
  expect([await baseOf('empty'), await baseOf('remote')]).toEqual([undefined, undefined]);
  git('.', 'clone', '--origin=company', 'remote', 'app');
  commit('app', { 'b.txt': 'new\n' });
  expect(await baseOf('app')).toBe('company/main');
  git('app', 'checkout', '--detach');
  expect(await baseOf('app')).toBe('main');
  git('app', 'checkout', '--orphan', 'pages');
  commit('app', { 'c.txt': 'new\n' });
  expect(await branchPoint(checkoutOf(path('app')), 'main')).toEqual({ name: 'main', commit: '' });
});
