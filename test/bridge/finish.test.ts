import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { launchesOf, ledgerOf } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';
import { inWorktree } from './in-worktree.ts';

test('/finish withholds secrets, warns of a turn under way, and works on without the window', async () => {
  const { topic, tap, git, write, commit, path, closeWindow, root, bridge } = await inWorktree({
    'a.txt': 'one\n',
    '.panegram/teardown': 'echo stuck; exit 4',
  });
  await topic.shows('Echo: feature');
  git('.', 'init', '--bare', 'remote.git');
  git('project', 'remote', 'add', 'origin', path('remote.git'));
  write(root, { 'a.txt': 'ours\n', '.env': 'KEY=1\n', 'secrets.ts': 'export {};\n' });
  topic.say('/finish');
  await topic.card(/commit these first:\na\.txt\n\nLeft out, because they look secret:\n\.env\nsecrets\.ts$/);
  topic.say('run marker');
  await topic.request('touch marker');
  expect((await tap('Left out', 'Push')).text).toContain('in the middle of a turn');
  expect(git('remote.git', 'branch')).toBe('');
  await tap('may be half done', 'Push anyway');
  await topic.shows('Pushed feature');
  expect(git('remote.git', 'diff-tree', '--name-only', '--no-commit-id', 'feature')).toBe('a.txt');

  await closeWindow();
  await topic.card('ended with its window');
  await bridge.restart();
  commit('project', { 'a.txt': 'theirs\n' });
  await tap('ended with its window', 'Finish');
  await tap('Left out', 'Merge');
  await tap('untouched. It conflicts with main', 'Send to the agent');
  await tap('The report is kept', 'Fresh');
  await topic.shows('Echo: The merge into main failed');

  git('project', 'reset', '--hard', 'HEAD^');
  write('.', { ignored: 'ledger\n.env\n' });
  topic.say('/finish');
  await tap('Left out', 'Include');
  await tap(/These too, though they look secret:\nsecrets\.ts/, 'Merge');
  await tap('Merged into main', 'Remove');
  expect(git('project', 'ls-files')).toBe('.panegram/teardown\na.txt\nsecrets.ts');
  await tap(/Ignored by git, and lost for good:\n\.env\n/, 'Remove');
  await tap('.panegram/teardown', 'Allow');
  await topic.card('The teardown script failed');
  topic.say('/diff');
  await topic.shows('Nothing has changed');
  await tap('The teardown script failed', 'Remove without it');
  await topic.shows('The worktree is removed');
  topic.say('/finish');
  await topic.shows('This topic has no session');
  expect(existsSync(root)).toBe(false);
});

test('a failed setup or before is named, and Fresh runs what is owed and delivers the first message once', async () => {
  const { topic, tap, write, commit, path, closeWindow, root, desk } = await inWorktree(
    { '.panegram/setup': 'echo first >> "$HOME/runs"; echo no compiler; exit 3' },
    { before: 'test -f "$HOME/ready" || exit 7' },
  );
  const runs = () => readFileSync(path('runs'), 'utf8').trim().split('\n');
  await tap('wants to run', 'Allow');
  const card = await topic.card(/^⚠️ \.panegram\/setup failed with exit code 3, so Claude Code was not.*no compiler/s);
  expect(card.buttons.map(({ text }) => text)).toEqual(['Fresh', 'Skip setup', 'Finish…']);

  commit('project', { '.panegram/setup': 'echo mended >> "$HOME/runs"; test -f "$HOME/go" || read _' });
  await card.tap('Fresh');
  await tap('echo mended', 'Allow');
  await until(() => runs().length === 2);
  expect((await (await card.tap('Fresh')).answer).text).toBe('It is being started.');
  await closeWindow();
  write('.', { go: '' });
  await tap('The window closed before Claude Code started', 'Fresh');
  await topic.card(/before command failed with exit code 7.*delivers your message/);
  expect(launchesOf(desk)).toEqual([]);
  write('.', { ready: '' });
  await tap('before command failed', 'Fresh');
  await topic.shows('Echo: feature');
  await topic.echo('next');
  expect([runs(), ledgerOf(root).prompts]).toEqual([
    ['first', 'mended', 'mended'],
    ['feature', 'next'],
  ]);
});
