import { isAnyOf, Refusal, type Session, type SessionListener } from '../../hosts/session.js';
import { handOverKind } from '../../store/kinds/hand-over.js';
import { newId } from '../../store/records.js';
import type { Keyboard } from '../../telegram/outbox/outbox.js';
import { button, type Chat, type Tap, type Toast } from '../feature.js';

/** A message in the agent's own queue can start another turn as the first one stops. */
const stopTries = 3;
const stopMs = 4000;
/** A turn that starts so soon after a prompt was asked for. */
const promptedMs = 10_000;

export interface Predecessors {
  /** Throws a Refusal when it works on. */
  stop(session: Session): Promise<void>;
  /** Tells the topic that it gave up, if it is at work. */
  check(sessionId: string): void;
  /** Its last turn left tasks running, which no interrupt reaches. */
  hasBackgroundTasks(sessionId: string): boolean;
  close(tap: Tap): Promise<Toast>;
  onSession: SessionListener;
}

/** An agent that has handed over stays in its window, so that nothing is lost. It must not work on there unnoticed. */
export function predecessors({ sessions, bindings, outbox, records, log }: Chat): Predecessors {
  const handOvers = records(handOverKind);
  const promptedAt = new Map<string, number>();
  const withTasks = new Set<string>();
  /** Told of once for work at the desk, where the user knows of it. */
  const toldOfDesk = new Set<string>();
  const checking = new Set<string>();

  function isAtWork(sessionId: string): boolean {
    const session = sessions.get(sessionId);
    const isBlocked = sessions.promptsOf(sessionId).some(({ pane, prompt }) => pane === undefined && prompt.blocksWork);
    return !!session?.runId && (!!session.inTurn || session.state === 'working' || isBlocked);
  }

  async function stop(session: Session): Promise<void> {
    for (let tries = 0; isAtWork(session.id); tries++) {
      if (tries === stopTries)
        throw new Refusal(`${session.agent} did not stop, so nothing was handed over. /screenshot shows why.`);
      await sessions.call(session, 'interrupt', {});
      await sessions.until(() => !isAtWork(session.id) || undefined, new AbortController().signal, stopMs);
    }
  }

  async function rein(session: Session, topic: string, buttons: Keyboard): Promise<void> {
    const { id, agent } = session;
    const tell = (text: string, ring = false): void =>
      outbox.show(`predecessor:${newId()}`, { topic, priority: 'reply' }, { text, buttons, ring });
    if (Date.now() - (promptedAt.get(id) ?? 0) < promptedMs) {
      if (!toldOfDesk.has(id))
        tell(`⚠️ ${agent} was given more work in its old window. Both agents now work in the same files.`);
      return void toldOfDesk.add(id);
    }
    try {
      await stop(session);
      tell(`${agent} went back to work in its old window, and was stopped. /diff shows the files as they are.`);
    } catch (error) {
      log.debug('Could not stop an agent that had handed over', error);
      tell(`⚠️ ${agent} went back to work in the same files, and could not be stopped.`, true);
    }
  }

  function check(id: string): void {
    const [handOver, session] = [handOvers.get(id), sessions.get(id)];
    // With no agent in the topic any more, there is nobody whose work it could disturb.
    if (!handOver || !session || !bindings.sessionIn(handOver.topic) || checking.has(id) || !isAtWork(id)) return;
    checking.add(id);
    // Once the transaction that told of its work is over.
    Promise.resolve()
      .then(() => rein(session, handOver.topic, closeButton(session, handOver.key)))
      .catch((error) => log.error('Could not tell of an agent that had handed over', error))
      .finally(() => checking.delete(id));
  }

  // The user has given it a topic again.
  bindings.onBind((id) => handOvers.delete(id));

  return {
    stop,
    check,
    hasBackgroundTasks: (id) => withTasks.has(id),

    async close({ args: [key], edit }) {
      const handOver = handOvers.all().find((each) => each.key === key && !each.briefId);
      const session = sessions.get(handOver?.id);
      if (!session) return 'That agent has ended, or has a topic again.';
      await sessions.call(session, 'kill', {});
      return void edit(`Closed the window of ${session.agent}, which had handed over.`);
    },

    onSession({ id }, event) {
      if (event.type === 'turn-ended' && !event.interrupted)
        withTasks[event.backgroundTasks > 0 ? 'add' : 'delete'](id);
      if (isAnyOf(event, 'agent-started', 'agent-exited', 'closed'))
        for (const known of [withTasks, promptedAt, toldOfDesk]) known.delete(id);
      const handOver = handOvers.get(id);
      if (!handOver) return;
      if (event.type === 'user-text' || (event.type === 'inbox' && event.item.status.name === 'typing'))
        promptedAt.set(id, Date.now());
      if (event.type === 'turn-started') check(id);
      if (event.type === 'turn-ended') promptedAt.delete(id);
      if (handOver.briefId || !isAnyOf(event, 'agent-started', 'agent-exited', 'closed')) return;
      handOvers.delete(id);
      // The next agent in that window gets a topic, like any other.
      bindings.delete(id);
    },
  };
}

export function closeButton({ agent }: Session, key: string): Keyboard {
  return [[button(`Close ${agent}’s window`, 'hand-over-close', key)]];
}
