import { openMachine } from '../support/machine.ts';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

/** A scenario whose desk is another machine's. Its bridge counts as started once it has reached that through ssh. */
export async function farScenario({ flood, ...setup }) {
  const hub = await scenario({ agent: standIn, flood });
  const machine = await openMachine(hub, setup);
  const { desk, model, panes, launch, exists } = machine;
  const { bridge } = hub;
  const { start } = bridge;
  let isAdded = false;
  bridge.start = async () => {
    if (isAdded) return start(/Ready as.*far is linked|far is linked.*Ready as/s);
    await start();
    await machine.add();
    isAdded = true;
  };
  return {
    ...hub,
    ...{ desk, model, panes, launch, exists },
    /** For `/new`. Both machines see one disk, so the path alone would fit either. */
    place: `${desk.project}@${machine.name}`,
    async begin(options = {}) {
      const [pane] = await Promise.all([launch(options), bridge.running || bridge.start()]);
      return { pane, topic: await hub.topic(options.name) };
    },
    set keepsDesk(keeps) {
      machine.keepsDesk = keeps;
    },
  };
}
