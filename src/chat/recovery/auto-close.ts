import type { SessionListener } from '../../hosts/session.js';
import { isAnyOf } from '../../hosts/session.js';
import { autoClosedKind } from '../../store/kinds/topics.js';
import type { Chat } from '../feature.js';

const forgetMs = 90 * 24 * 3_600_000;

/** Closes the topics of agents that ended or have long been done, and opens them again for new work. Never deletes. */
export function autoClose({ sessions, bindings, outbox, records, settings, ended }: Chat): {
  start(): void;
  onSession: SessionListener;
} {
  const closed = records(autoClosedKind);
  const { doneMs, deadMs } = settings.autoClose;

  function sweep(): void {
    const isOver = (since: number, limit: number): boolean => limit > 0 && Date.now() - since > limit;
    const done = sessions
      .all()
      .filter(
        (each) =>
          sessions.isReachable(each) && each.state === 'idle' && each.relayedUntil && isOver(each.since, doneMs),
      );
    const dead = ended.all().filter(({ at, lost }) => !lost && isOver(at, deadMs));
    for (const topic of [...done.flatMap(({ id }) => bindings.topicOf(id) ?? []), ...dead.map(({ id }) => id)]) {
      if (closed.get(topic)) continue;
      closed.put({ id: topic });
      outbox.setTopicClosed(topic, true);
    }
    for (const { id } of ended.all().filter(({ at, id }) => isOver(at, forgetMs) || !outbox.topics.get(id))) {
      ended.delete(id);
      closed.delete(id);
    }
  }

  return {
    start: () => void setInterval(sweep, Math.min(...[60_000, doneMs / 2, deadMs / 2].filter(Boolean))).unref(),
    onSession({ id }, event) {
      const topic = bindings.topicOf(id);
      if (!topic || !closed.get(topic) || !isAnyOf(event, 'turn-started', 'prompt-opened', 'agent-started')) return;
      closed.delete(topic);
      outbox.setTopicClosed(topic, false);
    },
  };
}
