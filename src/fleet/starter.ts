import { existsSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import type { Preset } from '../config/catalogue.js';
import { withBriefing } from '../sessions/briefing.js';
import type { Placement } from '../sessions/launcher.js';
import { type LaunchRequest, Refusal, type Session, type Setup } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import { recentDirectoryKind } from '../store/kinds/fleet.js';
import { Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { checkoutForWorktree } from './base.js';
import { checkoutAt, checkoutOf, isInside, realPath } from './checkout.js';
import { type LayoutNews, Layouts } from './layouts.js';
import { nameFor } from './naming.js';
import { type Script, Scripts } from './scripts.js';
import { listBranches, type Task, Worktrees } from './worktrees.js';

const keptDirectories = 20;

/** All that is chosen for a new session. */
export interface Plan extends Preset {
  agent: string;
  directory: string;
  task?: string | undefined;
  /** Otherwise it is named after its task. */
  name?: string | undefined;
  inWorkflow?: boolean | undefined;
  noApprovals?: boolean | undefined;
  /** `true` is a new branch that is named after the task. */
  worktree?: true | { branch: string } | undefined;
  /** The branch that a new worktree starts from, if not the checkout's. */
  base?: string | undefined;
}

export interface Launched {
  session: Session;
  layout: LayoutNews;
}

/** Turns a plan into a running session: its name, its worktree and its first message. */
export class Starter {
  readonly worktrees: Worktrees;
  readonly scripts: Scripts;
  readonly layouts: Layouts;
  readonly #sessions: Sessions;
  readonly #recent: Records<{ id: string }>;
  /** Taken by launches that are still under way. */
  readonly #names = new Set<string>();

  constructor(store: Store, sessions: Sessions) {
    this.worktrees = new Worktrees(store, () => this.recentDirectories());
    this.scripts = new Scripts(store);
    this.layouts = new Layouts(store, sessions, this.worktrees);
    this.#sessions = sessions;
    this.#recent = new Records(store, recentDirectoryKind);
    sessions.listen(({ directory, launchedWith }, event) => {
      if (event.type === 'agent-started') this.#remember(directory);
      if (event.type === 'agent-started' || (event.type === 'launch-failed' && event.step !== 'setup'))
        this.worktrees.markSetUp(launchedWith?.directory ?? directory);
    });
  }

  /** Where agents have run, the latest first. */
  recentDirectories(): string[] {
    return this.#recent
      .all()
      .map(({ id }) => id)
      .filter(existsSync)
      .toReversed();
  }

  /** `onOpened` gets the first message, with the preset's instructions where the agent cannot take them as a flag. */
  async start(
    plan: Plan,
    onOpened: (session: Session, firstMessage: string, splitPane?: string) => void,
    split?: Session,
  ): Promise<Launched> {
    const { agent, model, environment, instructions, noApprovals, before, panes, task, inWorkflow, role } = plan;
    const kind = this.#sessions.launcher.kind(agent);
    if (!kind) throw new Refusal(`There is no agent called ${agent}.`);
    if (noApprovals && !kind.launches.includes('no-approvals'))
      throw new Refusal(`${kind.label} has no mode without approvals.`);
    if (model && !kind.launches.includes('model')) throw new Refusal(`${kind.label} cannot be started with a model.`);
    const name = plan.name ?? (await this.nameFor(plan));
    this.#names.add(name);
    try {
      const directory = await this.#place(plan, name);
      const owed = plan.worktree && (await this.owedSetup(directory));
      const setup = owed && this.scripts.isAllowed(owed.script) ? owed : undefined;
      // The user has skipped it, or it runs in a side pane, whose launch is not followed.
      if (plan.worktree && (!setup || split)) this.worktrees.markSetUp(directory);
      const request = {
        agent,
        directory,
        model,
        environment,
        instructions,
        noApprovals,
        before,
        panes,
        inWorkflow,
        role,
      };
      return await this.launch(request, { name, split, setup }, (session, splitPane) =>
        onOpened(session, [this.#preambleOf(plan), task].filter(Boolean).join('\n\n'), splitPane),
      );
    } finally {
      this.#names.delete(name);
    }
  }

  /** For a plan with a name of its own, which a crash may have cut short at any point. */
  async startOnce(plan: Plan, onOpened: (session: Session, firstMessage: string) => void): Promise<void> {
    const { name = '', directory, worktree, allowedPaths, forbiddenPaths } = plan;
    const facts = { allowedPaths, forbiddenPaths, ownBranch: name, needsSetup: true };
    const task = worktree && (await this.worktrees.open(checkoutForWorktree(directory), name, facts));
    const root = realPath(task?.id ?? directory);
    const opened = this.#sessions
      .all()
      .find((each) => each.name === name && isInside(`${realPath(each.directory)}/`, root));
    if (opened) onOpened(opened, this.#preambleOf(plan) ?? '');
    else await this.start(plan, onOpened);
  }

  /** Starts an agent with its port and its layout. A split is part of a window that may have a layout already. */
  async launch(
    request: LaunchRequest,
    placement: Placement,
    onOpened: (session: Session, splitPane?: string) => void,
  ): Promise<Launched> {
    const { launcher } = this.#sessions;
    await launcher.check(request);
    const found = placement.split ? {} : await this.layouts.find(request);
    const defaults = await this.layouts.environmentAt(request.directory, found);
    const session = await launcher.launch(request, { ...placement, defaults }, onOpened);
    return { session, layout: await this.layouts.afterLaunch(session, found) };
  }

  /** The worktree that a session is in, or was started in before its shell went elsewhere. */
  taskAt(directory: string, launchedIn: string | undefined): Task | undefined {
    return this.worktrees.taskIn(directory) ?? (launchedIn ? this.worktrees.taskIn(launchedIn) : undefined);
  }

  /** The script that has yet to succeed in this directory's worktree, as the target has it now. */
  async owedSetup(directory: string): Promise<(Setup & { script: Script }) | undefined> {
    const task = this.worktrees.taskIn(directory);
    const script = task?.needsSetup ? await this.scripts.read(task, 'setup') : undefined;
    return task && script && { directory: task.id, text: script.text, script };
  }

  async nameFor(
    { task, directory, worktree }: Pick<Plan, 'task' | 'directory' | 'worktree'>,
    taken: string[] = [],
  ): Promise<string> {
    const { repository } = (worktree === true && checkoutOf(directory)) || {};
    const branches = repository ? await listBranches(repository) : [];
    const isTaken = (name: string): boolean =>
      taken.includes(name) ||
      this.#names.has(name) ||
      this.#sessions.all().some((session) => session.name === name && session.agent) ||
      branches.includes(name) ||
      (repository !== undefined && existsSync(this.worktrees.pathFor(repository, name)));
    return nameFor(task, typeof worktree === 'object' ? worktree.branch : basename(directory), isTaken);
  }

  #preambleOf(plan: Plan): string | undefined {
    const kind = this.#sessions.launcher.kind(plan.agent);
    return kind?.launches.includes('instructions') || kind?.isShell ? undefined : withBriefing(plan, false);
  }

  async #place({ directory, worktree, base, allowedPaths, forbiddenPaths }: Plan, name: string): Promise<string> {
    if (!worktree) return directory;
    const checkout = checkoutForWorktree(directory);
    const branch = worktree === true ? name : worktree.branch;
    const task = await this.worktrees.open(checkout, branch, { allowedPaths, forbiddenPaths }, base);
    const inside = join(task.id, relative(checkout.root, realPath(directory)));
    return existsSync(inside) ? inside : task.id;
  }

  #remember(place: string): void {
    const checkout = checkoutOf(place);
    // No agent can work in a bare repository.
    const directory = checkout ? (checkoutAt(checkout.repository) ?? checkout).root : place;
    this.#recent.delete(directory);
    this.#recent.put({ id: directory });
    for (const { id } of this.#recent.all().slice(0, -keptDirectories)) this.#recent.delete(id);
  }
}
