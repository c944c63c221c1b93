import { homedir } from 'node:os';
import { checkoutOf, remotesOf } from '../../fleet/checkout.js';
import { MergeQueue } from '../../fleet/merge-queue.js';
import { Gh } from '../../fleet/pull-requests/gh.js';
import { Snapshots } from '../../fleet/snapshots.js';
import { Starter } from '../../fleet/starter.js';
import type { Browser } from '../../preview/browser.js';
import type { Sessions } from '../../sessions/sessions.js';
import { inboxItemKind, openPromptKind, sessionKind } from '../../store/kinds/sessions.js';
import { Records } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Log } from '../../system/log.js';
import type { Audience, CommandName, Host, Input, Output } from '../host.js';
import type { MachineEvent } from '../protocol/events.js';
import type { Session, SessionEvent } from '../session.js';
import { agentHandlers } from './agents.js';
import { fileHandlers } from './files.js';
import type { Handlers, Machine } from './handlers.js';
import { imageHandlers } from './images.js';
import { launchHandlers } from './launches.js';
import { previewHandlers } from './preview.js';
import { pullRequestHandlers } from './pull-requests.js';
import { reviewHandlers } from './review.js';
import { followTurnChanges } from './turn-changes.js';
import { windowHandlers } from './windows.js';
import { workflowHandlers } from './workflows.js';
import { worktreeHandlers } from './worktrees.js';

const startsAndEnds: SessionEvent['type'][] = ['agent-started', 'agent-exited', 'launch-failed', 'closed'];

interface Parts {
  name: string;
  store: Store;
  sessions: Sessions;
  stateDirectory: string;
  browser: Browser;
  log: Log;
}

/** This machine. On a hub its audience is the chat, and on a node the event log. */
export class LocalHost implements Host {
  readonly name: string;
  readonly isLocal = true;
  readonly isReachable = true;
  readonly key = '';
  readonly home = homedir();
  readonly agents: Host['agents'];
  readonly sessions: Host['sessions'];
  readonly prompts: Host['prompts'];
  readonly inbox: Host['inbox'];
  audience: Audience<MachineEvent> | undefined;
  readonly #machine: Machine;
  readonly #merges: MergeQueue;
  readonly #handlers: Handlers;
  /** By session: the directory that its record describes. */
  readonly #described = new Map<string, string>();

  constructor(parts: Parts) {
    const { store, sessions, stateDirectory } = parts;
    const report = (event: MachineEvent): void => this.audience?.host(this, event);
    const machine = {
      ...parts,
      starter: new Starter(store, sessions),
      snapshots: new Snapshots(stateDirectory),
      gh: new Gh(),
      report,
    };
    this.name = parts.name;
    this.agents = sessions.launcher.kinds;
    this.sessions = new Records(store, sessionKind);
    this.prompts = new Records(store, openPromptKind);
    this.inbox = new Records(store, inboxItemKind);
    this.#machine = machine;
    this.#merges = new MergeQueue(store, stateDirectory, (ticket, task, result) =>
      report({ type: 'merge-ended', ticket, task, result }),
    );
    this.#handlers = {
      ...agentHandlers(machine),
      ...windowHandlers(machine),
      ...launchHandlers(machine),
      ...worktreeHandlers(machine, this.#merges),
      ...reviewHandlers(machine),
      ...workflowHandlers(machine),
      ...pullRequestHandlers(machine),
      ...fileHandlers,
      ...imageHandlers,
      ...previewHandlers(machine, parts.browser),
    };
    followTurnChanges(machine);
    sessions.listen((session, event) => {
      const current = startsAndEnds.includes(event.type) ? this.#describe(session) : session;
      if (event.type === 'closed') this.#described.delete(session.id);
      this.audience?.session(current, event);
    });
    sessions.onSweep(() => {
      for (const each of sessions.all()) if (this.#described.get(each.id) !== each.directory) this.#describe(each);
      store.reportSetAside((kinds) => report({ type: 'set-aside', kinds }));
    });
  }

  /** Resolves once the agents that are already running have been found. */
  async start(): Promise<void> {
    const { sessions, log } = this.#machine;
    await sessions.start();
    this.#merges.recover().catch((error) => log.error('Could not clear up after a merge', error));
  }

  /** What the handler stores before its first `await` is part of the caller's transaction. */
  async call<Name extends CommandName>(name: Name, input: Input<Name>): Promise<Output<Name>> {
    return this.#handlers[name](input);
  }

  lastKeyAt(): Promise<number> {
    return this.#machine.sessions.lastKeyAt();
  }

  /** Notes what the hub must know of a session's files without asking, since it may be unable to. */
  #describe(session: Session): Session {
    const { sessions, starter, log } = this.#machine;
    const { id, directory, launchedWith } = session;
    this.#described.set(id, directory);
    let facts: Parameters<Sessions['annotate']>[1] = {};
    try {
      const checkout = checkoutOf(directory);
      const task = starter.taskAt(directory, launchedWith?.directory);
      facts = {
        repository: checkout && { path: checkout.repository, remotes: remotesOf(checkout) },
        worktree: task && (task.needsSetup ? 'needs-setup' : 'ready'),
      };
    } catch (error) {
      log.debug(`Could not read the repository around ${directory}`, error);
    }
    return sessions.annotate(id, facts) ?? session;
  }
}
