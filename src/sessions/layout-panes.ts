import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { LimitFunction } from 'p-limit';
import { Refusal } from '../agents/agent.js';
import type { ItemOf } from '../store/kind.js';
import { layoutPaneKind } from '../store/kinds/sessions.js';
import { idOf, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { isGone, readIfPresent, replaceFile } from '../system/files.js';
import type { Log } from '../system/log.js';
import type { Listing, PaneInfo } from '../tmux/listing.js';
import { keepUsable, moveTo, openLasting, slotBeside, startIn } from '../tmux/split.js';
import type { Tmux } from '../tmux/tmux.js';
import type { SessionDirectory } from './directory.js';
import { gateOf, loginShellOf, paneScript, throughLogin } from './launch-scripts.js';
import type { PaneSpec, Session } from './session.js';

interface Parts {
  store: Store;
  tmux: Tmux;
  sessions: SessionDirectory;
  inTurn: LimitFunction;
  environment: NodeJS.ProcessEnv;
  stateDirectory: string;
  log: Log;
}

export interface Layout {
  /** Where its panes' directories start from, and what they cannot leave. */
  root: string;
  panes: PaneSpec[];
}

type LayoutPane = ItemOf<typeof layoutPaneKind>;
type Job = PaneSpec & { root: string; environment: Record<string, string> };
type Placed = LayoutPane & { pane: PaneInfo };

/** The panes that Panegram opened beside an agent. They serve its pane, and are never a reason for a window to stay. */
export class LayoutPanes {
  readonly #parts: Parts;
  readonly #records: Records<LayoutPane>;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#records = new Records(parts.store, layoutPaneKind);
  }

  has({ server, id }: PaneInfo): boolean {
    return this.#records.size > 0 && this.#records.get(idOf(server, id)) !== undefined;
  }

  /** Nothing for a pane of the user's own. */
  describe(pane: PaneInfo): { name: string; awaitsSetup: boolean; exitCode: number | undefined } | undefined {
    const record = this.#records.get(idOf(pane.server, pane.id));
    if (!record) return undefined;
    const code = pane.isDead ? readIfPresent(this.#pathOf(record, 'exit'))?.match(/^\d{1,3}$/m) : undefined;
    const awaitsSetup = !pane.isDead && this.#isGated(record);
    return { name: record.name, awaitsSetup, exitCode: code ? Number(code[0]) : undefined };
  }

  /** Whether each of its panes exists, beside this session or beside another agent that runs. */
  isOpen(session: Session, { root, panes }: Layout): boolean {
    const users = [session, ...this.#parts.sessions.all().filter(isLive)];
    const inUse = this.#records
      .all()
      .filter(({ server, mainPaneId }) => users.some((each) => each.server === server && each.paneId === mainPaneId));
    return panes.every((spec) => inUse.some(({ job }) => job === jobOf(root, spec)));
  }

  /**
   * Makes this the session's layout. A job runs once in its directory: one that runs is left alone, and is fetched from
   * a window whose agent has gone. Resolves with the sessions that keep some of its panes.
   */
  open(session: Session, { root, panes }: Layout, environment: Record<string, string>): Promise<Session[]> {
    const { tmux, sessions, inTurn } = this.#parts;
    const { server, windowId, paneId: mainPaneId } = session;
    const run = tmux.runner(server);
    return inTurn(async () => {
      const listing = await tmux.list();
      if (!listing?.panes.some((pane) => pane.server === server && pane.id === mainPaneId))
        throw new Refusal('The agent’s pane is gone.');
      const all = this.#placed(listing);
      const own = all.filter((each) => each.mainPaneId === mainPaneId || each.pane.windowId === windowId);
      const isWanted = ({ job }: Placed): boolean => panes.some((spec) => jobOf(root, spec) === job);
      const outdated = own.filter((each) => !isWanted(each));
      await this.#close(outdated);

      const keepers = new Set<Session>();
      let last = own.findLast((each) => isWanted(each) && each.pane.windowId === windowId)?.paneId;
      const nextSlot = (at: number): Promise<string[]> => slotBeside(run, mainPaneId, last, panes.length - at);
      const lastBefore = last;
      for (const [at, spec] of panes.entries()) {
        const known = all.find(({ job }) => job === jobOf(root, spec));
        const elsewhere = known && !own.includes(known) ? known : undefined;
        const keeper = elsewhere && sessions.get(idOf(server, elsewhere.pane.windowId));
        if (keeper && isLive(keeper)) {
          keepers.add(keeper);
          continue;
        }
        if (elsewhere) await moveTo(run, await nextSlot(at), elsewhere.paneId);
        const paneId = known?.paneId ?? (await openLasting(run, await nextSlot(at)));
        if (!known || elsewhere) last = paneId;
        await this.#fill(session, paneId, { ...spec, root, environment }, known);
      }
      // tmux ends a zoom whenever a pane comes or goes.
      if (last && (last !== lastBefore || outdated.length > 0)) await keepUsable(run, mainPaneId);
      return [...keepers];
    });
  }

  /** Runs what the pane ran before. Resolves with false, and ends nothing, when that is running. */
  async restart({ server }: Session, paneId: string): Promise<boolean> {
    const record = this.#records.get(idOf(server, paneId));
    if (!record) throw new Refusal('That pane is not of a layout, so Panegram does not know what to run in it.');
    const isStarted = await this.#start({ ...record, launchId: undefined }, false);
    if (isStarted) this.#records.update(record.id, { launchId: undefined });
    return isStarted;
  }

  /** For a directory that is about to be removed. */
  closeIn(directory: string): Promise<void> {
    const isInside = ({ root }: LayoutPane): boolean => `${root}/`.startsWith(`${directory}/`);
    return this.#parts.inTurn(() => this.#close(this.#records.all().filter(isInside)));
  }

  /** Closes the panes that have outlived their agent's pane or their directory, and gives the listing without them. */
  async tidy(listing: Listing | undefined): Promise<Listing | undefined> {
    if (!listing || this.#records.size === 0) return listing;
    const placed = this.#placed(listing);
    for (const record of this.#records.all()) if (!placed.some(({ id }) => id === record.id)) this.#forget(record);
    const others = listing.panes.filter((pane) => !placed.some((each) => each.pane === pane));
    const orphans = placed.filter(
      ({ mainPaneId, pane, root }) =>
        !others.some(({ id, windowId }) => id === mainPaneId || windowId === pane.windowId) || isGone(root),
    );
    await this.#close(orphans);
    return { ...listing, panes: listing.panes.filter((pane) => !orphans.some((each) => each.pane === pane)) };
  }

  #placed({ server, panes }: Listing): Placed[] {
    return this.#records.all().flatMap((record) => {
      const pane = record.server === server && panes.find(({ id }) => id === record.paneId);
      return pane ? { ...record, pane } : [];
    });
  }

  /** Gives the pane its script, and starts that unless it runs. */
  async #fill(session: Session, paneId: string, job: Job, known: Placed | undefined): Promise<void> {
    const { server, paneId: mainPaneId, launch } = session;
    const { root, command, name = command, directory = '.' } = job;
    // One that waits for a former launch has run nothing, and never will.
    const starts = !known || known.pane.isDead || this.#isGated(known);
    const record = this.#records.put({
      ...{ id: idOf(server, paneId), server, paneId, mainPaneId },
      ...{ name, root, job: jobOf(root, job), launchId: starts ? launch?.id : undefined },
    });
    replaceFile(this.#pathOf(record, 'sh'), paneScript({ ...job, directory, exitPath: this.#pathOf(record, 'exit') }));
    if (starts) await this.#start(record, !known?.pane.isDead);
  }

  #start(record: LayoutPane, kill: boolean): Promise<boolean> {
    const { tmux, environment, stateDirectory } = this.#parts;
    const gate = record.launchId ? [gateOf(stateDirectory, record.launchId)] : [];
    const argv = throughLogin(loginShellOf(environment), this.#pathOf(record, 'sh'), ...gate);
    return startIn(tmux.runner(record.server), record.paneId, record.root, argv, kill);
  }

  #isGated({ launchId }: LayoutPane): boolean {
    return launchId !== undefined && existsSync(gateOf(this.#parts.stateDirectory, launchId));
  }

  /** Their records go with the next listing, so a pane that could not be closed is not forgotten. */
  async #close(records: LayoutPane[]): Promise<void> {
    const { tmux, log } = this.#parts;
    for (const { server, paneId } of records)
      await tmux
        .runner(server)(['kill-pane', '-t', paneId])
        .catch((error) => log.debug('Could not close a layout’s pane', error));
  }

  #forget(record: LayoutPane): void {
    for (const extension of ['sh', 'exit']) rmSync(this.#pathOf(record, extension), { force: true });
    this.#records.delete(record.id);
  }

  #pathOf({ id }: LayoutPane, extension: string): string {
    return join(this.#parts.stateDirectory, 'layouts', `${id}.${extension}`);
  }
}

function isLive({ runId, launch }: Session): boolean {
  return runId !== undefined || launch?.pending === true;
}

function jobOf(root: string, { directory = '.', command }: PaneSpec): string {
  return idOf(root, directory, command);
}
