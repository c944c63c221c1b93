// The recorder and the tests both build this repository. Its dates are fixed, since old buttons name its commits.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';

/** Keeps a merge under way for as long as `~/hold` exists. */
export const verifyScript = 'while [ -f "$HOME/hold" ]; do sleep 0.1; done';

export async function createRepository(desk) {
  const repository = join(desk.home, 'library');
  writeFileSync(join(desk.home, '.gitconfig'), '[user]\nname = Test\nemail = test@example.invalid\n');
  writeFileSync(join(desk.home, '.gitconfig'), '[core]\nexcludesFile = ~/ignored\n', { flag: 'a' });
  writeFileSync(join(desk.home, 'ignored'), 'ledger\n');
  mkdirSync(join(repository, '.panegram'), { recursive: true });
  await git(desk, repository, 'init', '-b', 'main');
  await commit(desk, repository, '.panegram/verify', verifyScript);
  return repository;
}

export function commitFeature(desk) {
  return commit(desk, join(desk.home, 'library.worktrees/feature'), 'feature.txt', 'done\n');
}

export async function git(desk, cwd, ...args) {
  const date = '2020-01-01T00:00:00Z';
  const env = { ...desk.env, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
  return (await execa('git', args, { cwd, env, extendEnv: false })).stdout;
}

async function commit(desk, root, name, text) {
  writeFileSync(join(root, name), text);
  await git(desk, root, 'add', name);
  await git(desk, root, 'commit', '-m', `Add ${name}`);
}
