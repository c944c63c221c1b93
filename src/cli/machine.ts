import { allAgents, positionKinds } from '../agents/all.js';
import type { Catalogue } from '../config/catalogue.js';
import type { MachineSettings } from '../config/settings.js';
import { LocalHost } from '../hosts/local/host.js';
import { Browser } from '../preview/browser.js';
import { Sessions } from '../sessions/sessions.js';
import { openStore } from '../store/open.js';
import type { Store } from '../store/store.js';
import { type Log, messageOf } from '../system/log.js';
import { hasProcfs, procfs } from '../system/procfs.js';
import { Ps } from '../system/ps.js';
import { Tmux } from '../tmux/tmux.js';

export interface Base<Settings extends MachineSettings = MachineSettings> {
  settings: Settings;
  environment: NodeJS.ProcessEnv;
  /** Panegram's version. */
  release: string;
  log: Log;
}

export interface Machine {
  sessions: Sessions;
  host: LocalHost;
  tmuxSocket: string;
  stop(): Promise<void>;
}

/** Ends the process when the disk refuses a write. */
export function openState({ settings: { directory }, log }: Base): Store {
  const store = openStore(directory, log, positionKinds());
  // Going on would leave what is in memory ahead of what is stored, and a prompt unshown. An abrupt end is safe.
  store.onDiskFailure = (error) => {
    const remedy = 'Is the disk full? Make room and start Panegram again: it goes on where it stopped.';
    log.error(`Cannot write to ${directory} (${messageOf(error)}). ${remedy}`);
    process.exit(1);
  };
  return store;
}

/** The parts that follow this machine's agents, which a hub and a node have alike. */
export function wireMachine({ settings, environment, log }: Base, store: Store, catalogue: Catalogue): Machine {
  const { directory: stateDirectory, watch, tmuxSession, keepAwake, hostName } = settings;
  const tmux = new Tmux(settings.tmuxSocket, environment);
  // The variable is for the tests and the benchmark, which so run on Linux as on macOS.
  const processes = hasProcfs() && !environment.PANEGRAM_NO_PROC ? procfs : new Ps();
  const sessions = new Sessions({
    ...{ store, tmux, processes, environment, log, watch, stateDirectory, tmuxSession, keepAwake },
    agents: allAgents(catalogue.agents),
    commandFor: (name) => settings.commands[name],
  });
  const browser = new Browser(settings.preview, environment);
  return {
    sessions,
    host: new LocalHost({ name: hostName, store, sessions, stateDirectory, browser, log }),
    tmuxSocket: tmux.socket,
    async stop() {
      await sessions.stop();
      tmux.close();
      processes.close();
    },
  };
}
