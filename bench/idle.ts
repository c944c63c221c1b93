import { setTimeout as sleep } from 'node:timers/promises';
import { claude } from '../test/support/claude.ts';
import { codex } from '../test/support/codex.ts';
import { childrenOf } from '../test/support/desk.ts';
import { gemini } from '../test/support/gemini.ts';
import { opencode } from '../test/support/opencode.ts';
import { standIn } from '../test/support/stand-in/index.ts';
import { openWorld } from '../test/support/world.ts';
import { cpuMs, figure, memoryMb } from './measure.ts';

/** Long enough to hold several of the slowest sweep. */
const spanMs = 60_000;

export const idle = () => measureIdle({ kinds: [claude], count: 10, cpuTargets: [0.5, 1.5], memoryTarget: 80 });
export const idleMixed = () =>
  measureIdle({ kinds: [claude, codex, gemini, opencode], count: 10, cpuTargets: [0.5, 1.5] });
export const idle100 = () => measureIdle({ kinds: [standIn], count: 100, cpuTargets: [2], memoryTarget: 100 });

/** Agents with a topic each. The first ten have had one turn. A second target is for the bridge without /proc. */
async function measureIdle({ kinds, count, cpuTargets, memoryTarget }) {
  const install = (desk) => kinds.map((kind) => kind.install(desk));
  const world = await openWorld({ agent: { install, startMs: 90_000 } });
  const { bridge } = world;
  try {
    for (let number = 0; number < count; number++) {
      const { command, ready } = kinds[number % kinds.length];
      const { topic } = await world.begin({ name: `agent-${number}`, command, ready });
      if (number < 10) await topic.echo(`hello ${number}`);
    }
    for (const [withoutProc, target] of cpuTargets.entries()) {
      if (withoutProc) bridge.env.PANEGRAM_NO_PROC = 'true';
      if (withoutProc) await bridge.restart();
      await sleep(20_000);
      const pids = await processesOf(world);
      const before = cpuMs(pids);
      await sleep(spanMs);
      const name = `${count} idle agents${kinds.length > 1 ? ' of all kinds' : ''}${withoutProc ? ', no /proc' : ''}`;
      figure(`${name}: of one core`, ((cpuMs(pids) - before) / spanMs) * 100, '%', target);
      figure(`${name}: the bridge’s memory`, memoryMb(bridge.pid), 'MB', memoryTarget);
    }
  } finally {
    await world.close();
  }
}

/** The bridge, all below it, the tmux server, and the children of that which are not in a pane. */
async function processesOf({ bridge, desk }) {
  const server = Number(await desk.tmux('display-message', '-p', '#{pid}'));
  const panes = (await desk.tmux('list-panes', '-a', '-F', '#{pane_pid}')).split('\n').map(Number);
  const inPanes = new Set(panes.flatMap((pid) => [pid, ...childrenOf(pid)]));
  return [bridge.pid, ...childrenOf(bridge.pid), server, ...childrenOf(server).filter((pid) => !inPanes.has(pid))];
}
