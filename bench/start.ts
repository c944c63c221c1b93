import { spawnSync } from 'node:child_process';
import { standIn } from '../test/support/stand-in/index.ts';
import { openWorld } from '../test/support/world.ts';
import { spread, timed } from './measure.ts';

/** From starting the process to its first poll, with one agent to find again. */
export async function start() {
  const world = await openWorld({ agent: standIn });
  try {
    await world.begin();
    const samples = { node: [], bridge: [] };
    for (let round = 0; round < 21; round++) {
      await world.bridge.stop();
      samples.node.push(await timed(() => spawnSync(process.execPath, ['-e', ''], { env: world.desk.env })));
      const startedAt = performance.now();
      await world.bridge.start();
      const poll = await world.telegram.until(() =>
        world.telegram.calls.find(({ method, at }) => method === 'getUpdates' && at > startedAt),
      );
      samples.bridge.push(poll.at - startedAt);
    }
    spread('Baseline: Node starts and ends', samples.node);
    spread('Start to first poll', samples.bridge, { p50: 500 });
  } finally {
    await world.close();
  }
}
