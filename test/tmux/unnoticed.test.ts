import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { childrenOf, signal } from '../support/desk.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';
import { sitDown } from '../support/terminal.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, flood: false };
const isPiped = async (pane) => (await pane.show('#{pane_pipe}')) === '1';
const print = async (pane, text) => writeFileSync(await pane.show('#{pane_tty}'), text);
const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

test('a bare attach lands in the session that was used last, and its pane gets focus events', async () => {
  const world = await scenario(setup);
  const { desk } = world;
  await desk.openWindow({ session: 'older' });
  await desk.tmux('set-option', '-s', 'focus-events', 'on');
  const watcher = await desk.openWindow();
  await watcher.submit("printf '\\033[?1004hwatching\\n'; cat -v");
  await watcher.shows(/^watching/m);
  await (await world.begin()).topic.echo('hello');
  expect(await desk.tmux('list-clients')).toBe('');

  // On a server of its own, since a new session here would be the one that was used last.
  const outer = ['-f', '/dev/null', '-S', join(desk.root, 'outer.sock')];
  const terminal = (...args) => execa('tmux', [...outer, ...args], { env: desk.env, extendEnv: false });
  await terminal('new-session', '-d', `TMUX= TMUX_PANE= tmux -S ${desk.socket} attach`);
  onTestFinished(() => terminal('kill-server').catch(() => {}));
  await expect.poll(() => desk.tmux('list-clients', '-F', '#{client_session}')).toBe('work');
  await watcher.shows(/\^\[\[I/);
  await desk.tmux('next-window', '-t', 'work');
  await watcher.shows(/\^\[\[I.*\^\[\[O/s);
});

test('no process of the bridge looks like a second server to tmux-continuum, even in mid-call', async () => {
  const { begin, bridge, desk } = await scenario(setup);
  const { topic } = await begin();
  const server = Number(await desk.tmux('display-message', '-p', '#{pid}'));
  const commands = async () =>
    (await execa('ps', ['-o', 'args=', '-p', childrenOf(bridge.pid).join()], { lines: true, reject: false })).stdout;
  signal(server, 'SIGSTOP');
  topic.say('hello');
  const seen = await until(async () => (await commands()).find((line) => line.includes(desk.socket))).finally(() =>
    signal(server, 'SIGCONT'),
  );
  expect(seen).toMatch(/^\/.*tmux -N/);
});

test('a pipe of the user’s is never replaced or closed, and the window’s bell is heard without ours', async () => {
  const world = await scenario(setup);
  const { desk, bridge } = world;
  const [early, late] = [await world.launch({ name: 'early' }), await world.launch({ name: 'late' })];
  const log = (pane) => join(desk.root, `${pane.id.slice(1)}.log`);
  await desk.tmux('pipe-pane', '-t', early.id, `cat >> ${log(early)}`);
  await bridge.start();
  const topic = await world.topic('early');
  await until(() => isPiped(late));
  await desk.tmux('pipe-pane', '-t', late.id, `cat >> ${log(late)}`);
  await print(early, '\x07');
  await topic.shows('rang its bell');
  await bridge.restart();
  await bridge.stop();
  for (const pane of [early, late]) {
    await print(pane, 'still logged');
    await until(() => textOf(log(pane)).includes('still logged'));
  }
});

test('a key that toggles a pipe keeps working at its first press', async () => {
  const world = await scenario(setup);
  const { desk, bridge } = world;
  const pane = await world.launch();
  await desk.tmux('bind-key', 'P', 'pipe-pane', '-o', `cat >> ${desk.root}/log`);
  await bridge.start();
  await until(() => bridge.log.includes('toggles pipe-pane'));
  await (await sitDown(desk)).press('C-b', 'P');
  await until(() => isPiped(pane));
  await (await world.topic()).echo('logged');
  await until(() => textOf(join(desk.root, 'log')).includes('logged'));
});

test('a bridge that is suspended holds up no pane', async () => {
  const { begin, bridge, desk } = await scenario(setup);
  const { pane } = await begin();
  const start = ['split-window', '-d', '-P', '-F', '#{pane_id}', '-t', pane.id];
  const flood = await desk.tmux(...start, 'read _; yes | head -c 2000000');
  await until(async () => (await desk.tmux('display-message', '-p', '-t', flood, '#{pane_pipe}')) === '1');
  signal(bridge.pid, 'SIGSTOP');
  await desk.tmux('send-keys', '-t', flood, 'Enter');
  // tmux closes a pane only once its pipe has taken everything.
  await expect.poll(() => pane.show('#{window_panes}')).toBe('1');
});

test.each(['SIGTERM', 'SIGKILL'])('after %s no mark, pipe or process of the bridge is left', async (name) => {
  const { begin, bridge } = await scenario(setup);
  const { pane, topic } = await begin();
  await bridge.run(['tmux', 'install']);
  topic.say('run x');
  const traces = () => pane.show('#{@panegram}|#{@panegram-next}|#{pane_pipe}');
  await expect.poll(traces).toBe(` !|${pane.id}|1`);
  const helpers = childrenOf(bridge.pid);
  await bridge.stop(name);
  await expect.poll(traces).toBe('||0');
  const states = async () => (await execa('ps', ['-o', 'stat=', '-p', helpers.join()], { reject: false })).stdout;
  await expect.poll(states).not.toMatch(/^[^Z]/m);
});
