import pLimit, { type LimitFunction } from 'p-limit';
import type { Pane } from '../tmux/pane.js';
import type { Tmux } from '../tmux/tmux.js';
import { Driver, type DriverOptions } from './driver.js';

export type { Frame, Key } from '../tmux/pane.js';

/** A pane, without the means to type in it. */
export type View = Pick<Pane, 'frame' | 'text' | 'show'>;

/** One pane. Whoever types in it, an agent's link or the key pad, does so through a driver, and all share one lock. */
export class Terminal {
  readonly #pane: Pane;
  readonly #lock: LimitFunction = pLimit(1);

  constructor(pane: Pane) {
    this.#pane = pane;
  }

  get view(): View {
    return this.#pane;
  }

  drive<Screen>(options: DriverOptions<Screen>): Driver<Screen> {
    return new Driver(this.#pane, this.#lock, options);
  }
}

/** The one terminal of each pane. */
export class Terminals {
  readonly #tmux: Tmux;
  readonly #known = new Map<string, Terminal>();

  constructor(tmux: Tmux) {
    this.#tmux = tmux;
  }

  of(server: string, paneId: string): Terminal {
    const key = `${server} ${paneId}`;
    const terminal = this.#known.get(key) ?? new Terminal(this.#tmux.pane(server, paneId));
    this.#known.set(key, terminal);
    return terminal;
  }

  keepOnly(panes: { server: string; id: string }[]): void {
    const wanted = new Set(panes.map(({ server, id }) => `${server} ${id}`));
    for (const key of this.#known.keys()) if (!wanted.has(key)) this.#known.delete(key);
  }
}
