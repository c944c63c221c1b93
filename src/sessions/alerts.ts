import { join } from 'node:path';
import type { Log } from '../system/log.js';
import { AlertPipes } from '../tmux/pipes.js';
import type { Tmux } from '../tmux/tmux.js';
import type { SessionDirectory } from './directory.js';
import type { Discovery } from './discovery.js';

interface Parts {
  tmux: Tmux;
  sessions: SessionDirectory;
  discovery: Discovery;
  stateDirectory: string;
  log: Log;
}

/** Hears bells and desktop notifications in the windows that someone wants them of. */
export class Alerts {
  readonly #parts: Parts;
  readonly #pipes: AlertPipes;
  #wanted = new Set<string>();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#pipes = new AlertPipes({
      ...parts,
      socketPath: join(parts.stateDirectory, 'panes.sock'),
      onOutput: () => parts.discovery.lookout.wake(),
      onAlert(paneId, text) {
        const [id] = [...parts.discovery.panes].find(([, panes]) => panes.some((pane) => pane.id === paneId)) ?? [];
        if (id) parts.sessions.announce(id, { type: 'alert', text });
      },
    });
  }

  listenTo(sessionIds: string[]): void {
    this.#wanted = new Set(sessionIds);
    this.sweep();
  }

  /** After each look at tmux. */
  sweep(): void {
    const { discovery, log } = this.#parts;
    const panes = [...this.#wanted].flatMap((id) => discovery.panes.get(id) ?? []);
    if (panes[0])
      this.#pipes.checkKeys(panes[0].server).catch((error) => log.debug('Could not read the key bindings', error));
    this.#pipes.hear(panes);
  }

  close(): Promise<void> {
    return this.#pipes.close();
  }
}
