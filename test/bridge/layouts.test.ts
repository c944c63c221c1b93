import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gitAt } from '../fleet/repositories.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const layout = (...panes) => ({ '.panegram/layout.json': JSON.stringify({ panes }) });
/** Notes each of its starts in `~/runs`, and then runs until it is ended. */
const server = (name) => `echo "${name} $PORT $PWD" >> ~/runs; exec cat`;

async function workplace(files, presets = {}, window = {}) {
  const world = await scenario({ agent: standIn, flood: false });
  const { desk, bridge } = world;
  const tools = gitAt(desk.home, desk.env);
  tools.create('project', { 'a.txt': 'one\n', ...files });
  mkdirSync(bridge.directory, { recursive: true, mode: 0o700 });
  tools.write(bridge.directory, { 'settings.json': JSON.stringify({ presets }) });
  await Promise.all([desk.openWindow({ session: 'panegram', ...window }), bridge.start()]);
  const read = (name) =>
    existsSync(tools.path(name)) ? readFileSync(tools.path(name), 'utf8').trim().split('\n') : [];
  const panesOf = async (name, format = '#{pane_id}') =>
    (await desk.tmux('list-panes', '-t', `=panegram:=${name}`, '-F', format)).split('\n');
  async function spawn(name, ...flags) {
    await bridge.run(['spawn', name, '--directory', desk.project, ...flags], { reject: true });
    return world.topic(name);
  }
  async function list(topic) {
    const nth = topic.all('Pane 0').length + 1;
    topic.say('/panes');
    return topic.shows('Pane 0', nth);
  }
  const runs = (count) => until(() => read('runs').length >= count && read('runs'), { describe: () => read('runs') });
  const windows = async () => (await desk.tmux('list-windows', '-a', '-F', '#{window_name}')).split('\n');
  const quit = (name, pane = ['-t', `=panegram:=${name}.0`]) =>
    desk.tmux('set-buffer', '/exit', ';', 'paste-buffer', '-pd', ...pane, ';', 'send-keys', ...pane, 'Enter');
  return { ...world, ...tools, quit, read, panesOf, spawn, list, runs, windows };
}

const labels = ({ buttons }) => buttons.map(({ text }) => text);

test('a repository’s layout runs only as it was shown, and Restart starts only what has exited', async () => {
  const world = await workplace({ ...layout({ command: server('first') }), 'web/index.html': '' });
  const { desk, commit, write, spawn, runs, read, panesOf, list, bridge } = world;
  const settings = () =>
    desk.tmux('show', '-g', ';', 'show', '-gw', ';', 'show-hooks', '-g', ';', 'show', '-p', '-t', '=panegram:=feature');
  await desk.tmux('set-hook', '-g', 'after-split-window', 'set -g @split yes', ';', 'set', '-g', '@split', 'yes');
  const topic = await spawn('feature', '--worktree');
  const root = `${desk.project}.worktrees/feature`;
  const before = await settings();
  const card = await topic.card(/wants to open panes.*echo "first/s);
  const tests = {
    name: 'tests',
    command: 'echo "tests $PORT" >> ~/runs; test -f ~/mended && exec cat; echo 2 failed; exit 3',
  };
  commit('project', layout({ name: 'web', command: server('web'), directory: 'web' }, tests));
  // The agent's own version does not count.
  commit(root, layout({ command: server('sneaked') }));
  expect((await (await card.tap('Allow')).answer).text).toContain('changed since');
  const shown = await topic.card(/web in web\necho "web.*tests\n.*exit 3$/s);
  expect([read('runs'), await panesOf('feature')]).toEqual([[], [expect.any(String)]]);
  await shown.tap('Allow');
  const [, port] = (await runs(2))[0].split(' ');
  expect(port).toMatch(/^2\d{4}$/);
  expect(read('runs').toSorted()).toEqual([`tests ${port}`, `web ${port} ${root}/web`]);
  expect(await panesOf('feature', '#{pane_active} #{pane_width}x#{pane_height}')).toEqual([
    '1 100x29',
    '0 49x10',
    '0 50x10',
  ]);
  expect(await settings()).toBe(before);
  topic.say('shell echo "agent $PORT" > ~/agent');
  await until(() => read('agent')[0] === `agent ${port}`);

  await until(async () => (await panesOf('feature', '#{pane_dead}'))[2] === '1');
  await bridge.restart('SIGKILL');
  const [first, second] = [await list(topic), await list(topic)];
  expect(first.text).toMatch(
    /gets messages\n⚪ Pane 1 · web · running\n⚫ Pane 2 · tests · exited with code 3\n2 failed$/,
  );
  expect(labels(first)).toEqual(['Screenshot 0', 'Screenshot 1', 'Screenshot 2', 'Restart 2']);
  write('.', { mended: '' });
  commit('project', layout({ command: server('unseen') }));
  expect((await (await first.tap('Restart 2')).answer).text).toBe('Restarted.');
  expect((await runs(3))[2]).toBe(`tests ${port}`);
  const pids = await panesOf('feature', '#{pane_pid}');
  expect((await (await second.tap('Restart 2')).answer).text).toContain('left alone');
  expect(await panesOf('feature', '#{pane_pid}')).toEqual(pids);

  // A changed layout is shown first, and then takes the old one's place.
  await (await list(topic)).tap('Open the layout');
  await (await topic.card('echo "unseen')).tap('Allow');
  expect((await runs(4))[3]).toBe(`unseen ${port} ${root}`);
  expect(await panesOf('feature')).toHaveLength(2);
});

test('panes wait for setup, keep their port through recovery, and end with their worktree', async () => {
  const scripts = {
    '.panegram/setup': 'echo "setup $PORT" >> ~/scripts; until [ -f ~/go ]; do sleep 0.1; done; test ! -f ~/broken',
    '.panegram/teardown': 'echo "teardown $PORT" >> ~/scripts',
  };
  const world = await workplace(scripts, {
    dev: { agent: 'claude', directory: '~/project', panes: [{ command: server('web') }] },
  });
  const { desk, write, runs, read, panesOf, list, spawn, windows, bridge } = world;
  const topic = world.watch(world.chat.createTopic('feature'));
  topic.say('feature');
  await (await topic.card('Where should')).tap('▶ dev');
  await (await topic.card('Standard mode')).tap('Standard');
  await (await topic.card('in a worktree?')).tap('New worktree');
  await (await topic.card('wants to run')).tap('Allow');
  await topic.shows('Started feature');
  expect((await list(topic)).text).toMatch(/Pane 1 · .* · waits for setup$/);
  write('.', { broken: '', go: '' });
  const failure = await topic.card('failed with exit code 1');
  await until(async () => (await panesOf('feature', '#{pane_dead}'))[1] === '1');
  expect((await list(topic)).text).toContain('Not started, because the agent’s setup failed.');
  expect(read('runs')).toEqual([]);
  rmSync(world.path('broken'));
  await failure.tap('Fresh');
  await topic.shows('Echo: feature');
  const [run] = await runs(1);
  const port = run.split(' ')[1];

  // In the same window, what runs is left alone.
  const pids = await panesOf('feature', '#{pane_pid}');
  await world.quit('feature');
  const exited = await topic.card('exited.');
  await until(async () => (await panesOf('feature', '#{pane_current_command}'))[0] === 'bash');
  await (await exited.tap('Fresh')).answer;
  await topic.echo('back');
  expect((await panesOf('feature', '#{pane_pid}')).slice(1)).toEqual(pids.slice(1));

  // Without the agent's pane, the others are no reason for the window to stay.
  await bridge.stop();
  await desk.tmux('kill-pane', '-t', '=panegram:=feature.0');
  await bridge.start();
  const ended = await topic.card('ended with its window');
  expect(await windows()).not.toContain('feature');
  await ended.tap('Fresh');
  expect(await runs(2)).toEqual([run, run]);

  await spawn('other', '--worktree', '--preset', 'dev');
  const other = (await runs(3))[2].split(' ')[1];
  expect(other).not.toBe(port);
  await topic.echo('ready');
  topic.say('/finish');
  await (await topic.card(' into main: ')).tap('Discard');
  await (await topic.card(/^Remove|ignored files/)).tap('Remove');
  await (await topic.card('.panegram/teardown')).tap('Allow');
  await topic.shows('The worktree is removed');
  expect(read('scripts')).toEqual([`setup ${port}`, `setup ${port}`, `setup ${other}`, `teardown ${port}`]);
  expect(await windows()).not.toContain('feature');

  // So it is for a worktree that is removed at the desk.
  world.git('project', 'worktree', 'remove', '--force', `${desk.project}.worktrees/other`);
  await bridge.run(['identify']);
  await until(async () => (await panesOf('other')).length === 1);
  await bridge.run(['identify']);
  expect(readdirSync(join(bridge.directory, 'layouts'))).toEqual([]);
});

test('an agent in a layout’s pane never becomes the session’s, and a directory’s layout runs once', async () => {
  const panes = [
    { command: 'claude', directory: 'side' },
    { command: server('out'), directory: 'out' },
    { command: server('web') },
  ];
  const dev = { panes, before: 'ln -sfn /tmp out', environment: { PORT: '3000' } };
  const world = await workplace({ 'side/a.txt': '' }, { dev }, { columns: 80, rows: 24 });
  const { desk, spawn, runs, read, panesOf, list, bridge } = world;
  const topic = await spawn('first', '--preset', 'dev');
  await topic.shows('Echo: first');
  expect(await runs(1)).toEqual([`web 3000 ${desk.project}`]);
  await until(async () =>
    (await desk.tmux('capture-pane', '-p', '-S', '-', '-t', '=panegram:=first.1')).includes('ready'),
  );
  await until(async () => (await panesOf('first', '#{pane_dead}'))[2] === '1');
  const shown = await list(topic);
  expect(shown.text).toMatch(/Pane 1 · claude · running\n.*exited with code 1\nNot started, because out leads out of/);
  expect(labels(shown).join()).not.toContain('Talk to');
  await (await shown.tap('Restart 2')).answer;
  // The window has no room for both.
  expect((await panesOf('first', '#{pane_width}x#{pane_height}'))[0]).toBe('80x24');

  const second = await spawn('second', '--preset', 'dev');
  await second.shows('layout runs already, beside first');
  await second.shows('Echo: second');
  await world.quit('first');
  await topic.card('exited.');
  topic.say('to nobody');
  await topic.card('Not delivered');
  const listed = JSON.parse((await bridge.run(['list', '--json'])).stdout);
  expect(listed.map(({ name }) => name)).toEqual(['second']);

  // The panes of an agent that has gone move to the one that needs them.
  await spawn('third', '--preset', 'dev');
  expect([(await panesOf('first')).length, (await panesOf('third')).length]).toEqual([1, 4]);
  expect([read('runs').length, ledgerOf(join(desk.project, 'side')).prompts]).toEqual([1, []]);
});

test('a bad layout is refused with its cause, and a skipped one asks no more', async () => {
  const world = await workplace(
    { '.panegram/layout.json': '{\n"panes": [{ "command": "x" } { }] }' },
    {},
    { columns: 200 },
  );
  const { commit, write, git, spawn, list, panesOf, runs } = world;
  const topic = await spawn('first');
  await topic.shows('.panegram/layout.json is not valid JSON (error on line 2): a comma is missing');
  await topic.shows('Echo: first');
  const five = [1, 2, 3, 4, 5].map((number) => ({ command: `echo ${number}` }));
  for (const [files, cause] of [
    [layout({ comand: 'x' }), '"panes.0.comand" is not known. Did you mean "command"?'],
    [layout({ command: 'x', directory: 'web/../..' }), 'must be a subdirectory'],
    [layout({ command: 'x', directory: '/etc' }), 'must be a subdirectory'],
    [layout({ command: 'ls \u202e' }), 'no invisible characters'],
    [layout(...five), 'more than 4 panes'],
    [layout({ command: 'x'.repeat(20_000) }), 'over the limit of 16 KB'],
  ]) {
    commit('project', files);
    const shown = await list(topic);
    expect([shown.text, labels(shown)]).toEqual([expect.stringContaining(cause), ['Screenshot 0']]);
  }
  git('project', 'rm', '.panegram/layout.json');
  git('project', 'commit', '-m', 'Remove the layout');
  write('project', layout({ command: server('web') }));
  expect((await list(topic)).text).toContain('counts once it is committed on main');

  commit('project', layout({ command: server('web') }, { command: server('tests') }));
  await (await list(topic)).tap('Open the layout');
  await (await topic.card('wants to open')).tap('Skip it');
  await topic.shows('skipped until it changes');
  const second = await spawn('second');
  await second.shows('Echo: second');
  await (await list(second)).tap('Open the layout');
  await (await second.card('wants to open')).tap('Allow');
  await runs(2);
  expect(second.all(/wants to open|Pane 0/)).toHaveLength(1);
  // A wide window has room at the side.
  expect(await panesOf('second', '#{pane_width}x#{pane_height}')).toEqual(['119x40', '80x19', '80x20']);
});
