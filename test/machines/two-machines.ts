import { openMachine } from '../support/machine.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

/** A hub called `hub` and a machine called `far`, whose link counts as lost after three seconds of silence. */
export async function twoMachines(env = {}) {
  const world = await scenario({
    agent: standIn,
    flood: false,
    env: { PANEGRAM_HOST_NAME: 'hub', PANEGRAM_LINK_TIMEOUT: '3', ...env },
  });
  const far = await openMachine(world);
  await far.add();
  const listed = async () => JSON.parse((await world.bridge.run(['list', '--json'])).stdout);
  const logged = (pattern, nth = 1) =>
    until(() => world.bridge.log.split(pattern).length > nth, { describe: () => world.bridge.log });
  return Object.assign(world, { far, listed, logged, ledger: () => ledgerOf(far.desk.project) });
}

export const tapIn = (topic) => async (text, label) => (await (await topic.card(text)).tap(label)).answer;
