import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { standIn } from '../test/support/stand-in/index.ts';
import { openWorld } from '../test/support/world.ts';
import { figure, median, timed } from './measure.ts';

/** The installed hook command from start to exit, as an agent that waits for it would see. */
export async function hook() {
  const world = await openWorld({ agent: standIn });
  try {
    await world.begin();
    const { command } = JSON.parse(readFileSync(join(world.desk.home, '.claude/settings.json'))).hooks.SessionStart[0]
      .hooks[0];
    const run = () => spawnSync('sh', ['-c', command], { input: '{}', env: world.desk.env });
    const shell = [];
    for (let round = 0; round < 101; round++)
      shell.push(await timed(() => spawnSync('sh', ['-c', ':'], { env: world.desk.env })));
    figure('An empty shell command, p50', median(shell), 'ms');
    for (const state of ['up', 'down']) {
      const samples = [];
      for (let round = 0; round < 101; round++) samples.push(await timed(run));
      figure(`One hook, bridge ${state}, p50`, median(samples), 'ms', 30);
      await world.bridge.stop();
    }
  } finally {
    await world.close();
  }
}
