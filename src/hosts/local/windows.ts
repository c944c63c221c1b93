import { setTimeout as sleep } from 'node:timers/promises';
import { changedPaths, checkoutOf } from '../../fleet/checkout.js';
import { standingOf } from '../../fleet/target.js';
import type { Output } from '../host.js';
import type { Session, Snapshot, Task } from '../session.js';
import { type Handlers, type Machine, sessionOn } from './handlers.js';

/** The commands for windows and their panes. Each looks and presses here, with no network between the two. */
export const windowHandlers = (machine: Machine) => {
  const { sessions, starter, snapshots, log } = machine;
  const { panes } = sessions;
  const session = (id: string): Session => sessionOn(machine, id);

  async function settledSnapshot(of: Session, paneId: string): Promise<Snapshot> {
    const first = JSON.stringify(await panes.snapshot(of, paneId));
    for (let [look, last] = [0, first]; ; look++) {
      await sleep(40);
      const snapshot = await panes.snapshot(of, paneId);
      const now = JSON.stringify(snapshot);
      if ((now === last && (now !== first || look >= 3)) || look >= 12) return snapshot;
      last = now;
    }
  }

  async function conflictingTarget(task: Task): Promise<string | undefined> {
    const standing = await standingOf(snapshots, task).catch((error) => void log.debug('git did not answer', error));
    return standing?.conflicts.length ? task.target : undefined;
  }

  async function details(listed: Session[]): Promise<Output<'details'>> {
    const checkouts = listed.map(({ directory }) => checkoutOf(directory));
    const changes = new Map<string | undefined, number | undefined>();
    for (const root of new Set(checkouts.flatMap((checkout) => checkout?.root ?? []))) {
      const paths = await changedPaths(root).catch((error) => void log.debug('git did not answer', error));
      changes.set(root, paths?.length);
    }
    const conflicts = new Map<string, Promise<string | undefined>>();
    const conflictOf = ({ worktree, directory, launchedWith }: Session): Promise<string | undefined> | undefined => {
      const task = worktree && starter.taskAt(directory, launchedWith?.directory);
      if (task && !conflicts.has(task.id)) conflicts.set(task.id, conflictingTarget(task));
      return task && conflicts.get(task.id);
    };
    return Promise.all(
      listed.map(async (each, index) => ({
        sessionId: each.id,
        branch: checkouts[index]?.branch,
        changed: changes.get(checkouts[index]?.root),
        conflictsWith: await conflictOf(each),
        ports: await panes.ports(each),
      })),
    );
  }

  return {
    look: () => sessions.look(),
    details: ({ sessionIds }) => details(sessionIds.flatMap((id) => sessions.get(id) ?? [])),
    hearAlertsOf: ({ sessionIds }) => sessions.alerts.listenTo(sessionIds),
    rename: ({ sessionId, name }) => sessions.rename(session(sessionId), name),
    useShell: ({ sessionId }) => sessions.useShell(session(sessionId)),
    kill: ({ sessionId }) => sessions.kill(session(sessionId)),

    panes: ({ sessionId }) => [sessions.get(sessionId) ?? []].flat().flatMap((each) => panes.of(each)),
    choosePane: ({ sessionId, paneId }) => panes.choose(session(sessionId), paneId),
    paneText: ({ sessionId, paneId, scrollback }) => panes.text(session(sessionId), paneId, scrollback),
    press: ({ sessionId, paneId, key, seen }) => panes.press(session(sessionId), paneId, key, seen),

    async snapshot({ sessionId, paneId, settled }) {
      const of = session(sessionId);
      return { ...(await (settled ? settledSnapshot(of, paneId) : panes.snapshot(of, paneId))), panes: panes.of(of) };
    },

    async pressUnseen({ sessionId, key }) {
      const of = session(sessionId);
      return panes.press(of, of.paneId, key, (await panes.snapshot(of, of.paneId)).situation);
    },
  } satisfies Partial<Handlers>;
};
