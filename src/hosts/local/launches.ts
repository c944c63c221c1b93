import { join } from 'node:path';
import { checkoutForWorktree, startOf } from '../../fleet/base.js';
import { checkoutOf } from '../../fleet/checkout.js';
import { Clones } from '../../fleet/clones.js';
import type { Launched } from '../../fleet/starter.js';
import { listBranches, listWorktrees } from '../../fleet/worktrees.js';
import { Refusal } from '../session.js';
import { type Handlers, type Machine, sessionOn } from './handlers.js';
import { findDirectory, isDirectory, type Names, placeNamed, readableEntries, splitPlace } from './places.js';

/** The commands that find a place for a new session, and start it there. */
export const launchHandlers = (machine: Machine) => {
  const { sessions, starter, report } = machine;
  const { launcher } = sessions;
  const clones = new Clones();
  const existing = (favourites: string[]): string[] => favourites.flatMap((path) => findDirectory(path, []) ?? []);
  const known = (favourites: string[]): string[] => [...existing(favourites), ...starter.recentDirectories()];
  const namesIn = ({ favourites, presets }: { favourites: string[]; presets: string[] }): Names => ({
    directories: known(favourites),
    presets,
  });
  const tellOfLayout = ({ session, layout }: Launched): void => {
    if (layout.unseen || layout.note) report({ type: 'layout', sessionId: session.id, ...layout });
  };

  return {
    knownPlaces: ({ favourites }) => ({ favourites: existing(favourites), recent: starter.recentDirectories() }),
    placeNamed: (input) => placeNamed(namesIn(input), input.typed),
    splitPlace: (input) => splitPlace(namesIn(input), input.argument),
    findDirectory: ({ text, favourites }) => findDirectory(text, favourites ? known(favourites) : []),
    clone: ({ url, favourites }) => clones.get(url, known(favourites)),
    folders: ({ directory }) =>
      readableEntries(directory).filter((name) => !name.startsWith('.') && isDirectory(join(directory, name))),

    async branches({ directory }) {
      const checkout = checkoutOf(directory);
      if (!checkout) return undefined;
      const attached = (await listWorktrees(checkout.repository)).map(({ branch = '' }) => branch);
      return { current: checkout.branch, all: await listBranches(checkout.repository), attached };
    },

    installedAgents: async () => (await launcher.installed()).map(({ name }) => name),
    conversations: ({ agent, directory }) => launcher.resumable(agent, directory),
    async checkLaunch({ base, ...request }) {
      await launcher.check(request);
      if (base !== undefined) await startOf(checkoutForWorktree(request.directory), base);
    },

    async start({ ticket, plan, split }) {
      const launched = await starter.start(
        plan,
        ({ id }, firstMessage, paneId) => report({ type: 'launched', ticket, sessionId: id, firstMessage, paneId }),
        split === undefined ? undefined : sessionOn(machine, split),
      );
      tellOfLayout(launched);
    },

    async relaunch({ ticket, request, name, reuse, forkOf }) {
      const setup = await starter.owedSetup(request.directory);
      if (setup && !starter.scripts.isAllowed(setup.script))
        throw new Refusal('Its setup script has changed. Write in its topic, and tap Fresh to see the script.');
      const launched = await starter.launch(request, { name, reuse: sessions.get(reuse), setup, forkOf }, ({ id }) =>
        report({ type: 'launched', ticket, sessionId: id, firstMessage: '' }),
      );
      tellOfLayout(launched);
    },

    layoutOffer: ({ sessionId }) => starter.layouts.offer(sessionOn(machine, sessionId)),
    settleLayout: ({ sessionId, layoutId, word }) =>
      starter.layouts.settle(sessionOn(machine, sessionId), layoutId, word),
    restartPane: ({ sessionId, paneId }) => sessions.panes.restart(sessionOn(machine, sessionId), paneId),
  } satisfies Partial<Handlers>;
};
