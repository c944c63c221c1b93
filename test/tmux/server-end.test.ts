import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { claude } from '../../src/agents/claude/index.ts';
import { Sessions } from '../../src/sessions/sessions.ts';
import { openStore } from '../../src/store/open.ts';
import { createLog } from '../../src/system/log.ts';
import { Ps } from '../../src/system/ps.ts';
import { Tmux } from '../../src/tmux/tmux.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

test('an agent whose server ends just after a listing went with that server, and so can be restored', async () => {
  const { desk, launch } = await scenario({ agent: standIn, hooks: false });
  await launch();
  let afterListing;
  class EndingTmux extends Tmux {
    list() {
      return super.list().finally(() => afterListing?.());
    }
  }
  const log = createLog('error', []);
  const stateDirectory = join(desk.root, 'state');
  const [store, tmux] = [openStore(stateDirectory, log), new EndingTmux(desk.socket, desk.env)];
  const processes = new Ps();
  const sessions = new Sessions({
    store,
    tmux,
    processes,
    log,
    stateDirectory,
    agents: [claude],
    watch: [],
    environment: desk.env,
  });
  onTestFinished(() => sessions.stop().then(() => [tmux, processes].map((each) => each.close())));
  const exit = new Promise((resolve) => sessions.listen((_, event) => event.type === 'agent-exited' && resolve(event)));
  await sessions.start();
  afterListing = desk.killServer;
  expect(await exit).toMatchObject({ serverGone: true });
});
