import { type Checkout, checkoutOf } from '../../fleet/checkout.js';
import { Comparison } from '../../fleet/comparison.js';
import { onDisk } from '../../fleet/on-disk.js';
import type { Session } from '../session.js';
import type { Machine } from './handlers.js';

/** A turn that is heard of later than this, as after a restart, must not claim all that has changed since. */
const maxLateMs = 30_000;
const maxTries = 3;

/** Reports what each turn has changed in its checkout. The reply never waits for it, and a restart during a turn loses it. */
export function followTurnChanges({ sessions, snapshots, report, log }: Machine): void {
  const starts = new Map<string, Promise<{ checkout: Checkout; from: string } | undefined>>();
  const complain = (error: unknown): undefined => void log.debug('Could not tell what a turn changed', error);

  async function before({ directory }: Session, at: number): Promise<{ checkout: Checkout; from: string } | undefined> {
    const checkout = checkoutOf(directory);
    if (!checkout) return undefined;
    // The agent may have begun to write before its turn was heard of, or while its files were being read.
    const isOlder = (path: string): boolean => changedAt(checkout, path) <= at;
    for (let tries = 1; ; tries++) {
      const taken = new Set<string>();
      const { tree } = await snapshots.take(checkout, (path) => isOlder(path) && Boolean(taken.add(path)));
      if (tries === maxTries || [...taken].every(isOlder)) return { checkout, from: tree };
    }
  }

  async function after(sessionId: string, endedAt: number, started = starts.get(sessionId)): Promise<void> {
    const start = await started;
    if (!start) return;
    const { checkout, from } = start;
    const span = { root: checkout.root, from, to: (await snapshots.take(checkout)).tree };
    if (span.to === from) return;
    const files = await new Comparison(snapshots, checkout, span).files();
    // Likewise, the next turn may have begun.
    if (files.some(({ path }) => changedAt(checkout, path) <= endedAt))
      report({ type: 'turn-changed', sessionId, endedAt, span, files: files.length });
  }

  sessions.listen((session, event) => {
    if (event.type === 'turn-started' && session.shell !== 'on' && !starts.has(session.id))
      starts.set(session.id, before(session, Math.max(event.at, Date.now() - maxLateMs)).catch(complain));
    if (event.type === 'turn-ended') after(session.id, event.at).catch(complain);
    if (event.type === 'turn-ended' || event.type === 'agent-exited') starts.delete(session.id);
  });
}

function changedAt({ root }: Checkout, path: string): number {
  return Math.floor(onDisk(root, path)?.ctimeMs ?? 0);
}
