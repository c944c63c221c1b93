import { type Checkout, checkoutOf } from '../../fleet/checkout.js';
import { Comparison } from '../../fleet/comparison.js';
import type { Session } from '../session.js';
import type { Machine } from './handlers.js';

/** Reports what each turn has changed in its checkout. The reply never waits for it, and a restart during a turn loses it. */
export function followTurnChanges({ sessions, snapshots, report, log }: Machine): void {
  const starts = new Map<string, Promise<{ checkout: Checkout; from: string } | undefined>>();
  const complain = (error: unknown): undefined => void log.debug('Could not tell what a turn changed', error);

  async function before({ directory }: Session): Promise<{ checkout: Checkout; from: string } | undefined> {
    const checkout = checkoutOf(directory);
    return checkout && { checkout, from: (await snapshots.take(checkout)).tree };
  }

  async function after(sessionId: string, endedAt: number, started = starts.get(sessionId)): Promise<void> {
    const start = await started;
    if (!start) return;
    const { checkout, from } = start;
    const span = { root: checkout.root, from, to: (await snapshots.take(checkout)).tree };
    if (span.to === from) return;
    const { length } = await new Comparison(snapshots, checkout, span).files();
    report({ type: 'turn-changed', sessionId, endedAt, span, files: length });
  }

  sessions.listen((session, event) => {
    if (event.type === 'turn-started' && session.shell !== 'on' && !starts.has(session.id))
      starts.set(session.id, before(session).catch(complain));
    if (event.type === 'turn-ended') after(session.id, event.at).catch(complain);
    if (event.type === 'turn-ended' || event.type === 'agent-exited') starts.delete(session.id);
  });
}
