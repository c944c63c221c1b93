import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

async function repository(files = {}, preset = {}) {
  const world = await scenario({ agent: standIn });
  const { desk, bridge } = world;
  const write = (root, name, text) => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text, { mode: 0o755 });
  };
  const git = async (cwd, ...args) => (await execa('git', args, { cwd, env: desk.env, extendEnv: false })).stdout;
  const commit = async (root, changes) => {
    for (const [name, text] of Object.entries(changes)) write(root, name, text);
    await git(root, 'add', ...Object.keys(changes));
    await git(root, 'commit', '-m', `Change ${Object.keys(changes)}`);
  };
  write(
    desk.home,
    '.gitconfig',
    '[user]\nname = Test\nemail = test@example.invalid\n[core]\nexcludesFile = ~/ignored\n',
  );
  write(desk.home, 'ignored', 'ledger\n');
  write(
    bridge.directory,
    'settings.json',
    JSON.stringify({ presets: { task: { agent: 'claude', directory: desk.project, ...preset } } }),
  );
  await git(desk.project, 'init', '-b', 'main');
  await commit(desk.project, { 'a.txt': 'one\n', 'mine.txt': 'clean\n', ...files });
  await Promise.all([desk.openWindow(), bridge.start()]);

  async function begin(task, { choice = 'New worktree', branch = task, script } = {}) {
    const topic = world.watch(world.chat.createTopic(task));
    topic.say(task);
    await (await topic.card('Where should')).tap('▶ task');
    await (await topic.card('Standard mode')).tap('Standard');
    await (await topic.card('in a worktree?')).tap(choice);
    if (script) await (await topic.card('wants to run')).tap(script);
    await topic.shows(`Echo: ${task}`);
    const finish = async (label) => {
      const before = topic.botMessages.at(-1).id;
      topic.say('/finish');
      await (await world.telegram.until(() => topic.all(' into main: ').find(({ id }) => id > before))).tap(label);
    };
    return { topic, finish, root: `${desk.project}.worktrees/${branch}` };
  }
  return {
    ...world,
    write,
    git,
    commit,
    begin,
    main: () => git(desk.project, 'rev-parse', 'main'),
    project: desk.project,
  };
}

test('Merge commits, rebases, verifies the merged result and leaves the user’s own changes alone', async () => {
  const scripts = {
    '.panegram/setup': 'touch "$HOME/setup-ran"',
    '.panegram/verify': 'test -f new.txt && test -f later.txt',
    '.panegram/teardown': 'touch "$HOME/torn-down"',
  };
  const { begin, write, commit, git, project, desk, exists } = await repository(scripts);
  const { topic, root, finish } = await begin('feature', { script: 'Allow' });
  expect(existsSync(join(desk.home, 'setup-ran'))).toBe(true);
  write(root, 'new.txt', 'new\n');
  await commit(project, { 'later.txt': 'later\n' });
  write(project, 'mine.txt', 'unsaved thoughts\n');
  await finish('Merge');
  const verify = await topic.card(/\.panegram\/verify.*test -f new\.txt/s);
  expect(exists('new.txt')).toBe(false);
  await verify.tap('Allow');
  await (await topic.card('Merged into main')).tap('Remove the worktree');
  expect(await git(project, 'log', '--format=%s', '-2')).toBe('feature\nChange later.txt');
  expect([await git(project, 'status', '--porcelain'), readFileSync(join(project, 'mine.txt'), 'utf8')]).toEqual([
    ' M mine.txt',
    'unsaved thoughts\n',
  ]);

  await (await topic.card(/ignored files\?$/)).tap('Remove');
  await (await topic.card('.panegram/teardown')).tap('Allow');
  await topic.shows('The worktree is removed');
  expect([
    existsSync(root),
    existsSync(join(desk.home, 'torn-down')),
    await git(project, 'branch', '--format=%(refname:short)'),
  ]).toEqual([false, true, 'main']);
  expect((await git(project, 'worktree', 'list')).split('\n')).toHaveLength(1);
});

test('a forbidden path, a failed check and a conflict leave the target untouched, and can go to the agent', async () => {
  const { begin, commit, git, project, main } = await repository(
    { '.panegram/verify': '! grep broken a.txt' },
    { allowedPaths: ['*.txt'], forbiddenPaths: ['mine.txt'] },
  );
  const { topic, root, finish } = await begin('risky');
  const before = await main();
  // The agent's own version of the check does not count.
  await commit(root, { 'mine.txt': 'x\n', '.panegram/verify': 'true' });
  await finish('Merge');
  await (await topic.card('! grep broken')).tap('Allow');
  await topic.card(/may not touch\.\n\.panegram\/verify\nmine\.txt$/);
  await git(root, 'reset', '--hard', 'main');
  await commit(root, { 'a.txt': 'broken\n' });
  await finish('Merge');
  await topic.card(/verify script failed.*broken\n\(exit 1\)/s);
  expect(await main()).toBe(before);
  await commit(project, { 'a.txt': 'theirs\n' });
  const moved = await main();
  await finish('Merge');
  await (await topic.card(/conflicts with main\.\na\.txt/)).tap('Send to the agent');
  await topic.shows('Echo: The merge into main failed');
  expect([await main(), await git(root, 'status', '--porcelain')]).toEqual([moved, '']);
});

test('merges go one at a time, and a kill in the middle of one leaves everything as it was', async () => {
  const verify =
    'mkdir "$HOME/busy"; while [ -d "$PWD" ] && [ ! -f "$HOME/go" ]; do sleep 0.1; done; rmdir "$HOME/busy"';
  const { begin, commit, git, project, main, bridge, desk, write } = await repository({ '.panegram/verify': verify });
  const tasks = [await begin('first'), await begin('second')];
  for (const [index, { root }] of tasks.entries()) await commit(root, { [`${index}.txt`]: 'x\n' });
  const before = await main();
  const isBusy = () => existsSync(join(desk.home, 'busy'));
  await tasks[0].finish('Merge');
  await (await tasks[0].topic.card('wants to run')).tap('Allow');
  await until(isBusy);
  await bridge.restart('SIGKILL');
  await tasks[0].topic.shows('main is untouched. Panegram restarted');
  expect([await main(), (await git(project, 'worktree', 'list')).split('\n').length]).toEqual([before, 3]);

  await until(() => !isBusy());
  for (const { finish } of tasks) await finish('Merge');
  await tasks[1].topic.shows('Merging into main');
  write(desk.home, 'go', '');
  for (const { topic } of tasks) await topic.shows('Merged into main');
  expect(await git(project, 'log', '--format=%s', '-2')).toBe('Change 1.txt\nChange 0.txt');
});

test('work inside a merge commit is kept, and an unfinished rebase is not merged', async () => {
  const { begin, commit, write, git, project, main } = await repository();
  const { topic, root, finish } = await begin('tangled');
  await commit(root, { 'a.txt': 'ours\n' });
  await commit(project, { 'a.txt': 'theirs\n' });
  const before = await main();
  await expect(git(root, 'rebase', 'main')).rejects.toThrow();
  await finish('Merge');
  await topic.shows('is unfinished in this worktree');
  expect(await main()).toBe(before);
  await git(root, 'rebase', '--abort');
  await git(root, 'merge', '--no-commit', '-s', 'ours', 'main');
  write(root, 'fix.txt', 'x\n');
  await commit(root, { 'fix.txt': 'x\n' });
  await finish('Merge');
  await topic.shows('Merged into main');
  expect(await git(project, 'show', 'main:fix.txt')).toBe('x');
});

test('Discard names what would be lost, and asks again when there is more; Push uses gh', async () => {
  const { begin, commit, write, git, project, desk } = await repository({
    '.panegram/setup': 'touch "$HOME/setup-ran"',
  });
  await git(desk.home, 'init', '--bare', 'remote.git');
  await git(project, 'remote', 'add', 'origin', join(desk.home, 'remote.git'));
  await git(project, 'branch', 'old');
  await git(project, 'config', 'status.showUntrackedFiles', 'no');
  write(desk.root, 'bin/gh', '#!/bin/sh\necho "opened with $*"');
  const { topic, root, finish } = await begin('revisit', { choice: 'Check out old', branch: 'old', script: 'Skip it' });
  await commit(root, { 'done.txt': 'x\n' });
  await finish('Push');
  await topic.shows('Pushed old to origin. Pull request: opened with pr create --fill --base=main --head=old');
  expect(await git(join(desk.home, 'remote.git'), 'log', '--format=%s', '-1', 'old')).toBe('Change done.txt');

  write(root, 'draft.txt', 'x\n');
  await finish('Discard');
  const card = await topic.card(/lost for good:\ndraft\.txt\n\nNot merged:\n\w+ Change done\.txt/);
  write(root, 'newer.txt', 'x\n');
  expect((await (await card.tap('Remove')).answer).text).toContain('changed since');
  await (await topic.card('newer.txt')).tap('Discard');
  await (await topic.card(/lost for good:.*newer\.txt/s)).tap('Remove');
  await topic.shows('The worktree is removed');
  expect([
    existsSync(root),
    existsSync(join(desk.home, 'setup-ran')),
    await git(project, 'log', '--format=%s', '-1', 'old'),
  ]).toEqual([false, false, 'Change done.txt']);
});
