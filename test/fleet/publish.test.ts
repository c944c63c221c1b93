import { expect, test } from 'vitest';
import { publish } from '../../src/fleet/publish.ts';
import { workshop } from './repositories.ts';

test('Push sends the commit that was described, though the agent commits while it connects', async () => {
  const { create, commit, git, path, open } = workshop();
  create('app');
  git('.', 'init', '--bare', 'remote.git');
  git('app', 'remote', 'add', 'origin', path('remote.git'));
  const task = await open('app');
  const described = commit(task.id, { 'ours.txt': 'ours\n' });
  git(
    'app',
    'config',
    'remote.origin.receivepack',
    `git -C ${task.id} commit -q --allow-empty -m Late; git-receive-pack`,
  );
  await publish(task, { begin() {}, run: async () => '' }, described);
  expect(git('remote.git', 'rev-parse', 'work')).toBe(described);
  expect(git(task.id, 'status', '-sb')).toBe('## work...origin/work [ahead 1]');
});
