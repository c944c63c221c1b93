import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '../parsers/check.ts';
import { signal } from '../support/desk.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { sitDown } from '../support/terminal.ts';
import { until } from '../support/until.ts';

const rounds = 8;
const printer = 'while :; do echo busy; done';

/** What a busy user does. Each leaves the sessions as it found them. */
function habits({ desk, agent, neighbour }) {
  const { tmux } = desk;
  const open = (...args) => tmux(...args, '-d', '-P', '-F', '#{pane_id}', 'cat');
  return {
    async 'ends both windows of a session back to back'() {
      const start = ['-d', '-P', '-F', '#{pane_pid}', 'exec cat'];
      const pids = await tmux('new-session', '-s', 'brief', ...start, ';', 'new-window', '-t', 'brief:', ...start);
      for (const pid of pids.split('\n')) signal(Number(pid), 'SIGKILL');
      await until(async () => !(await tmux('list-sessions', '-F', '#S')).includes('brief'));
    },
    async 'respawns a pane that prints in a loop'() {
      for (const command of [printer, printer, 'cat']) await tmux('respawn-pane', '-k', '-t', neighbour, command);
    },
    async 'switches windows from a script while attaching'() {
      const terminal = await open('new-window', '-t', 'terminal:');
      const attach = `TMUX= tmux -S ${desk.socket} attach -d -t spare`;
      await tmux('respawn-pane', '-k', '-t', terminal, attach);
      for (const _ of [1, 2, 3, 4]) await tmux('next-window', '-t', 'work');
      await tmux('kill-pane', '-t', terminal);
    },
    async 'splits, zooms and breaks a pane out'() {
      const pane = await open('split-window', '-h', '-t', neighbour);
      await tmux('resize-pane', '-Z', '-t', pane, ';', 'break-pane', '-d', '-s', pane, '-t', 'spare:');
      await tmux('kill-pane', '-t', pane);
    },
    async 'links the window elsewhere, and groups its session'() {
      await tmux(
        'link-window',
        '-d',
        '-s',
        agent,
        '-t',
        'spare:9',
        ';',
        'new-session',
        '-d',
        '-t',
        'work',
        '-s',
        'twin',
      );
      await tmux('unlink-window', '-t', 'spare:9', ';', 'kill-session', '-t', 'twin');
    },
    async 'renames a session'() {
      for (const [from, to] of [
        ['spare', 'other'],
        ['other', 'spare'],
      ])
        await tmux('rename-session', '-t', from, to);
    },
    async 'scrolls and copies'() {
      await tmux('copy-mode', '-t', neighbour, ';', 'set-buffer', '-b', 'mine', 'text');
      await tmux('copy-mode', '-q', '-t', neighbour, ';', 'delete-buffer', '-b', 'mine');
    },
    async 'logs a pane for a moment'() {
      await tmux('pipe-pane', '-t', neighbour, 'cat >/dev/null');
      await tmux('pipe-pane', '-t', neighbour);
    },
    'reloads the settings': () => tmux('source-file', '/dev/null'),
  };
}

test('tmux outlives a busy user beside the bridge, and ends as it began', async () => {
  const world = await scenario({ agent: standIn, flood: false });
  const { desk, bridge } = world;
  const agent = await world.launch({ rows: 60 });
  const neighbour = await desk.tmux('split-window', '-d', '-l', '8', '-P', '-F', '#{pane_id}', '-t', agent.id, 'cat');
  for (const session of ['work', 'spare']) await desk.openWindow({ session });
  await desk.tmux('set-option', '-g', 'window-size', 'latest', ';', 'set-hook', '-g', 'alert-bell', 'set -g @rang 1');
  await sitDown(desk);
  const settings = [['-s'], ['-g'], ['-gw'], ['-t', 'work'], ['-w', '-t', agent.id], ['-p', '-t', agent.id]];
  const state = async () => ({
    server: await agent.show('#{pid}'),
    options: await desk.tmux(...settings.flatMap((scope) => ['show-options', '-H', ...scope, ';'])),
    rest: await desk.tmux('list-keys', ';', 'list-buffers', ';', 'show-environment', '-g'),
    clients: await desk.tmux('list-clients', '-F', '#{client_pid} #{client_session}'),
    pipes: await desk.tmux('list-panes', '-a', '-F', '#{pane_id} #{pane_pipe}'),
  });
  const before = await state();

  await bridge.start();
  const topic = await world.topic();
  await until(async () => (await agent.show('#{pane_pipe}')) === '1');
  const all = Object.values(habits({ desk, agent: agent.id, neighbour }));
  const orders = fc.sample(fc.shuffledSubarray(all, { minLength: all.length }), { ...seeded, numRuns: rounds });
  for (const [round, order] of orders.entries()) {
    const reply = topic.echo(`round ${round}`);
    for (const habit of order) await habit();
    await reply;
    expect((await state()).clients).toContain(before.clients);
    if (round % 4 === 3) await bridge.restart('SIGKILL');
  }
  await expect.poll(async () => (await state()).clients).toBe(before.clients);
  await bridge.stop('SIGKILL');
  await expect.poll(state).toEqual(before);
  expect(ledgerOf(desk.project).prompts).toEqual(orders.map((_, round) => `round ${round}`));
});
