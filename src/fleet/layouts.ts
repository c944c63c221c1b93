import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseSettings } from '../config/json-settings.js';
import { layoutFile } from '../config/layout.js';
import type { Layout } from '../sessions/layout-panes.js';
import { type LaunchRequest, type PaneSpec, Refusal, type Session, TmuxError } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import { allowedScriptKind, skippedLayoutKind } from '../store/kinds/fleet.js';
import { idOf, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { UserError } from '../system/user-error.js';
import { checkoutOf, realPath } from './checkout.js';
import { Ports } from './ports.js';
import { committedText } from './scripts.js';
import type { Worktrees } from './worktrees.js';

const path = '.panegram/layout.json';
const maxBytes = 16 * 1024;

type Place = Pick<LaunchRequest, 'directory' | 'panes'>;

/** `id` stands for these very panes in this repository. A `problem` comes alone. */
export interface Found {
  layout?: (Layout & { id: string; verdict: 'allowed' | 'skipped' | 'unseen' }) | undefined;
  problem?: string | undefined;
}

/** What the user has to be told of a layout. */
export interface LayoutNews {
  /** It waits for their word. */
  unseen?: { id: string; panes: PaneSpec[] } | undefined;
  note?: string | undefined;
}

/** Which panes go beside an agent, whether they may run, and the port that they share with it. */
export class Layouts {
  readonly #sessions: Sessions;
  readonly #worktrees: Worktrees;
  readonly #ports: Ports;
  readonly #allowed: Records<{ id: string }>;
  readonly #skipped: Records<{ id: string }>;

  constructor(store: Store, sessions: Sessions, worktrees: Worktrees) {
    this.#sessions = sessions;
    this.#worktrees = worktrees;
    this.#ports = new Ports(store);
    this.#allowed = new Records(store, allowedScriptKind);
    this.#skipped = new Records(store, skippedLayoutKind);
  }

  /** A preset's panes are the user's own, and take the place of the repository's. */
  async find({ directory, panes }: Place): Promise<Found> {
    if (panes?.length === 0) return {};
    if (panes)
      return { layout: { id: idOf(JSON.stringify(panes)), root: realPath(directory), panes, verdict: 'allowed' } };
    try {
      return { layout: await this.#ofRepository(directory) };
    } catch (error) {
      if (error instanceof Refusal || error instanceof UserError) return { problem: error.message.slice(0, 1500) };
      throw error;
    }
  }

  /** `PORT`, for a worktree and wherever a layout runs. */
  async environmentAt(directory: string, { layout }: Found): Promise<Record<string, string>> {
    const task = this.#worktrees.taskIn(directory);
    if (!task && (!layout || layout.verdict === 'skipped')) return {};
    return { PORT: String(await this.#ports.of(task?.id ?? checkoutOf(directory)?.root ?? directory)) };
  }

  /** The agent runs whatever becomes of its layout. */
  async afterLaunch(session: Session, found: Found): Promise<LayoutNews> {
    const { layout, problem } = found;
    if (!layout || layout.verdict === 'skipped') return { note: problem && `⚠️ ${problem}` };
    return layout.verdict === 'allowed' ? this.#open(session, layout) : { unseen: layout };
  }

  /** The id of the session's layout while some pane of it is not open, or what is wrong with it. */
  async offer(session: Session): Promise<{ layoutId?: string | undefined; problem?: string | undefined }> {
    const { layout, problem } = await this.find(placeOf(session));
    return layout && !this.#sessions.layoutPanes.isOpen(session, layout) ? { layoutId: layout.id } : { problem };
  }

  /** A word counts only for the layout that it was given for. One that has changed since is shown instead. */
  async settle(session: Session, layoutId: string, word: 'open' | 'allow' | 'skip'): Promise<LayoutNews> {
    const { layout, problem } = await this.find(placeOf(session));
    if (!layout) throw new Refusal(problem ?? 'This session has no layout any more.');
    if (layout.id !== layoutId && session.launchedWith?.panes)
      throw new Refusal('That button is of another layout. Send /panes.');
    if (layout.id !== layoutId) return { unseen: layout };
    if (word === 'skip') {
      this.#allowed.delete(layoutId);
      this.#skipped.put({ id: layoutId });
      return {};
    }
    if (word === 'open' && layout.verdict !== 'allowed') return { unseen: layout };
    this.#allowed.put({ id: layoutId });
    return this.#open(session, { ...layout, verdict: 'allowed' });
  }

  async #open(session: Session, layout: NonNullable<Found['layout']>): Promise<LayoutNews> {
    const environment = {
      ...(await this.environmentAt(layout.root, { layout })),
      ...session.launchedWith?.environment,
    };
    try {
      const keepers = (await this.#sessions.layoutPanes.open(session, layout, environment)).map(({ name }) => name);
      return keepers.length > 0
        ? { note: `This directory’s layout runs already, beside ${keepers.join(' and ')}.` }
        : {};
    } catch (error) {
      if (!(error instanceof TmuxError || error instanceof Refusal)) throw error;
      return { note: `⚠️ The layout is not fully open (${error.message}). /panes can try again.` };
    } finally {
      await this.#sessions.look();
    }
  }

  /** In a worktree from its target branch, like the scripts. Elsewhere from the last commit. */
  async #ofRepository(directory: string): Promise<Found['layout']> {
    const task = this.#worktrees.taskIn(directory);
    const checkout = checkoutOf(task?.id ?? directory);
    if (!checkout) return undefined;
    const { root, repository } = checkout;
    const text = await committedText(root, task ? `refs/heads/${task.target}` : 'HEAD', path);
    if (text === undefined && existsSync(join(root, path)))
      throw new Refusal(`${path} counts once it is committed on ${task?.target ?? checkout.branch}.`);
    if (text === undefined) return undefined;
    if (Buffer.byteLength(text) > maxBytes) throw new Refusal(`${path} is over the limit of ${maxBytes / 1024} KB.`);
    const file = { path, text, remedy: 'No pane was opened from it. Commit a mended one, and send /panes.' };
    const { panes } = parseSettings(layoutFile, file, { allowTrailingComma: true });
    const id = idOf(repository, path, JSON.stringify(panes));
    const verdict = this.#allowed.get(id) ? 'allowed' : this.#skipped.get(id) ? 'skipped' : 'unseen';
    return panes.length > 0 ? { id, root, panes, verdict } : undefined;
  }
}

/** While a launch is under way, its pane may not have reached its directory yet. */
function placeOf({ directory, launch, launchedWith }: Session): Place {
  return launchedWith && (launch || launchedWith.panes) ? launchedWith : { directory };
}
