import type { Processes } from '../system/processes.js';
import type { Listing, PaneInfo } from '../tmux/listing.js';
import type { Tmux } from '../tmux/tmux.js';

/** Where looking at processes is dear, a pane that never stops printing gets it only for this long. */
const noveltySeconds = 30;

/** What has happened in tmux since the look before. */
export interface News {
  listing: Listing | undefined;
  /** The panes that may show something new. */
  printed: Set<string>;
  /** A pane has come or gone, or another program may run in one. */
  mayHaveNewProcesses: boolean;
}

interface Seen {
  program: string;
  hasPrinted: boolean;
  /** When it last began to print, or got another program. */
  stirredAt: number;
}

/** Asks tmux only when there can be news, which keeps an idle bridge cheap without a client that stays attached. */
export class Lookout {
  readonly #tmux: Tmux;
  readonly #processes: Processes;
  #last: Listing | undefined;
  #seen = new Map<string, Seen>();
  /** The server's count of wake-ups after a listing in which all was quiet. */
  #asleepAt: number | undefined;
  #wasWoken = false;
  /** The panes in which a wrapper hides from tmux which program runs. */
  wrapped = new Set<string>();

  constructor(tmux: Tmux, processes: Processes) {
    this.#tmux = tmux;
    this.#processes = processes;
  }

  /** Nothing in tmux changes while its server sleeps. */
  get isAsleep(): boolean {
    return !this.#wasWoken && this.#asleepAt !== undefined && this.#asleepAt === this.#wakeups();
  }

  /** For output that is heard of otherwise. The count misses what comes between a listing and its reading. */
  wake(): void {
    this.#wasWoken = true;
  }

  async look(): Promise<News> {
    const [before, wakeupsBefore] = [this.#last, this.#wakeups()];
    this.#asleepAt = undefined;
    this.#wasWoken = false;
    const listing = await this.#tmux.list();
    const seen = new Map<string, Seen>();
    let mayHaveNewProcesses = listing?.server !== before?.server || (listing?.panes.length ?? 0) !== this.#seen.size;
    for (const pane of listing?.panes ?? []) {
      const now = listing?.at ?? 0;
      const [known, program] = [this.#seen.get(pane.id), programIn(pane)];
      // tmux counts in whole seconds, so the second of the last listing counts too. Its clock may have been set back.
      const hasPrinted = pane.printedAt >= Math.min(before?.at ?? 0, now - 1) && pane.printedAt <= now;
      const isStirred = known?.program !== program || hasPrinted !== known.hasPrinted;
      const stirredAt = isStirred ? now : known.stirredAt;
      mayHaveNewProcesses ||=
        isStirred ||
        (hasPrinted && (this.#processes.isCheap || this.wrapped.has(pane.id) || now - stirredAt < noveltySeconds));
      seen.set(pane.id, { program, hasPrinted, stirredAt });
    }
    const printed = new Set([...seen].flatMap(([id, { hasPrinted }]) => (hasPrinted ? id : [])));
    [this.#last, this.#seen] = [listing, seen];
    // A count that this very listing did not move tells nothing, as in some sandboxes.
    const wakeups = this.#wakeups();
    if (printed.size === 0 && wakeups !== wakeupsBefore) this.#asleepAt = wakeups;
    return { listing, printed, mayHaveNewProcesses };
  }

  #wakeups(): number | undefined {
    return this.#last && this.#processes.wakeups(this.#last.pid);
  }
}

function programIn({ pid, command }: PaneInfo): string {
  return `${pid} ${command}`;
}
