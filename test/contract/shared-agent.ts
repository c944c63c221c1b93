import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach } from 'vitest';

/**
 * Scenarios that take over the agent of the test before, because starting one costs more than most tests do. Each has
 * a new Telegram and a new bridge. An agent is handed on only after a test that passed, once it has answered again.
 */
export function sharedAgent(fresh) {
  let kept;
  let current;
  let handovers = 0;

  afterEach(async ({ task }) => {
    const world = current;
    current = undefined;
    if (!world || task.result.state === 'fail' || world.panes.length > 1) return;
    await (await world.topic()).echo(`handover ${++handovers}`);
    world.keepsDesk = true;
    kept = { desk: world.desk, pane: world.panes[0] };
  });
  afterAll(() => kept?.desk.close());

  return async (options) => {
    const { desk, pane: running } = kept ?? {};
    kept = undefined;
    if (desk) {
      desk.model.forget();
      for (const suffix of ['', '-wal', '-shm'])
        rmSync(join(desk.home, `.panegram/state.db${suffix}`), { force: true });
    }
    current = await fresh({ ...options, desk, running });
    return current;
  };
}
