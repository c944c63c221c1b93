import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Tmux } from '../../src/tmux/tmux.ts';
import { openDesk } from '../support/desk.ts';
import { until } from '../support/until.ts';

async function connect() {
  const desk = await openDesk();
  const tmux = new Tmux(desk.socket, desk.env);
  onTestFinished(() => {
    tmux.close();
    return desk.close();
  });
  return { desk, tmux };
}

test('no server is no listing, and a pane of a former server cannot be reached', async () => {
  const { desk, tmux } = await connect();
  expect(await tmux.list()).toBeUndefined();
  await desk.openWindow();
  const [old] = (await tmux.list()).panes;
  await desk.killServer();
  await desk.openWindow();
  await expect(tmux.pane(old.server, old.id).press('Enter', {})).rejects.toThrow('has ended');
  expect((await tmux.list()).panes.map(({ id }) => id)).toEqual([old.id]);
});

test('a paste arrives as it is, without control characters', async () => {
  const { desk, tmux } = await connect();
  const window = await desk.openWindow({ columns: 200 });
  await window.submit('clear; stty -echo; echo ready; cat -v');
  await window.shows(/^ready/);
  const [{ server, id }] = (await tmux.list()).panes;
  await tmux.pane(server, id).paste(`-t ~ $HOME "'\\ #{pid} %1 } ; kill-server\x1b[201~\x03;\n`, {});
  expect((await window.shows(/-t.*/))[0]).toBe(`-t ~ $HOME "'\\ #{pid} %1 } ; kill-server[201~;`);
});

test('requests of one moment fail alone, and more of them than one command line holds all arrive in order', async () => {
  const { desk, tmux } = await connect();
  await desk.openWindow();
  const { server } = await tmux.list();
  const run = tmux.runner(server);
  const parts = Array.from({ length: 300 }, (_, at) => `${at}${'.'.repeat(100)}`);
  const results = await Promise.allSettled([
    run(['kill-window', '-t', '@99'], ['set-option', '-g', '@after', 'ran']),
    tmux.pane(server, '%99').paste('lost', {}),
    ...parts.map((part) => run(['set-option', '-ga', '@parts', part])),
  ]);
  expect(results.flatMap(({ reason }) => reason?.message ?? [])).toEqual([
    expect.stringContaining("can't find window"),
    'that pane has closed',
  ]);
  expect(await desk.tmux('show', '-gqv', '@parts', ';', 'show', '-gqv', '@after')).toBe(parts.join(''));
  expect(await desk.tmux('list-buffers')).toBe('');
});

test('a directory and a name come back as they were given', async () => {
  const { desk, tmux } = await connect();
  const directory = join(desk.home, 'a $x \\$y $_z\t\n;é');
  mkdirSync(directory);
  await (await desk.openWindow({ directory })).shows(/\$/);
  const { server, panes } = await tmux.list();
  expect([panes[0].directory, await tmux.pane(server, panes[0].id).show('pane_current_path')]).toEqual([
    directory,
    directory,
  ]);
  expect(await tmux.renameWindow(server, panes[0].windowId, 'cost $x a\\b;')).toBe('cost $x a\\b;');
});

test('the server refuses a key for another program, after new output, or past its last second', async () => {
  const { desk, tmux } = await connect();
  for (let count = 0; count < 11; count++) await desk.openWindow();
  const window = await desk.openWindow();
  await window.submit('echo ready; exec cat');
  await window.shows(/^ready/m);
  const pane = tmux.pane((await tmux.list()).server, window.id);
  const { at } = await until(() => pane.look().then((sight) => sight.isQuiet && sight.program === 'cat' && sight));
  expect([await pane.press('1', { program: 'bash' }), await pane.press('2', { deadline: at - 1 })]).toEqual([
    false,
    false,
  ]);
  expect(await pane.press('3', { program: 'cat', quietSince: at, deadline: at + 60 })).toBe(true);
  await window.shows(/^3$/m);
  expect(await pane.press('4', { quietSince: at })).toBe(false);
  expect((await pane.paste('abc', {}, { rowStart: 'never', key: 'Enter' })).isEntered).toBe(false);
  await window.shows(/^3abc$/m);
  expect((await pane.paste('d', {}, { rowStart: '3abc', key: 'Enter' })).isEntered).toBe(true);
  await window.shows(/^3abcd\n3abcd$/m);
});

test('a server that is started for a window has it at full size, also when its settings make that session', async () => {
  for (const settings of ['', 'new-session -d -s agents']) {
    const { desk, tmux } = await connect();
    writeFileSync(join(desk.home, '.tmux.conf'), settings);
    const id = await tmux.open({ session: 'agents', name: 'one', directory: desk.home, argv: ['cat'] });
    const facts = await desk.tmux('display-message', '-p', '-t', id, '#S #W #{window-size} #{pane_width}');
    expect(facts).toMatch(settings ? /^agents one latest/ : /^agents one latest 100$/);
  }
});
