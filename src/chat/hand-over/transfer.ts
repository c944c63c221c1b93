import {
  type AgentKind,
  hasStatus,
  type InboxItem,
  isAnyOf,
  Refusal,
  type Session,
  type SessionEvent,
  type SessionListener,
} from '../../hosts/session.js';
import type { ItemOf } from '../../store/kind.js';
import { handOverKind } from '../../store/kinds/hand-over.js';
import { unansweredKind } from '../../store/kinds/topics.js';
import { newId } from '../../store/records.js';
import type { Shown } from '../../telegram/outbox/outbox.js';
import { bold, code, concat, lines, pre } from '../../telegram/rich-text.js';
import { button, type Chat } from '../feature.js';
import { pathOn } from '../wording.js';
import { closeButton, type Predecessors } from './predecessors.js';
import type { Mode } from './successors.js';

type HandOver = ItemOf<typeof handOverKind>;

interface Transfers {
  /** Throws a Refusal when the topic stays with its agent. */
  begin(session: Session, topic: string, agent: AgentKind, mode: Mode): Promise<void>;
  /** False once the brief has arrived. */
  cancel(key: string | undefined): boolean;
  onSession: SessionListener;
}

/** Moves a topic to a new agent, whose first dialogs need it, and moves it back unless that agent takes the brief. */
export function transfers(chat: Chat, former: Predecessors): Transfers {
  const { hosts, sessions, bindings, ended, labels, outbox, records, log } = chat;
  const handOvers = records(handOverKind);
  /** The topics whose brief is being made. */
  const preparing = new Set<string>();
  const underWay = (): HandOver[] => handOvers.all().filter(({ briefId }) => briefId);
  const show = ({ key, topic }: HandOver, message: Shown): void =>
    outbox.show(`hand-over:${key}`, { topic, priority: 'answer' }, message);
  const later = (work: () => Promise<unknown>): void =>
    void Promise.resolve()
      .then(work)
      .catch((error) => log.warn('Could not tidy up after a hand-over', error));

  async function begin(session: Session, topic: string, agent: AgentKind, mode: Mode): Promise<void> {
    if (preparing.has(topic) || underWay().some((each) => each.successorId === session.id) || !holds(session, topic))
      throw new Refusal('A hand-over is under way here already.');
    preparing.add(topic);
    const host = hosts.of(session);
    const { instructions, role, environment, before, panes } = session.launchedWith ?? {};
    const place = { agent: agent.name, directory: session.directory };
    const waiting: InboxItem[] = [];
    try {
      await host.call('checkLaunch', place);
      // First, or the stop would let them in.
      for (const item of waitingFor(session.id)) if (await sessions.inbox.cancel(item.id)) waiting.push(item);
      await former.stop(session);
      const [{ briefOf }, { factsOf }] = await Promise.all([import('./brief.js'), import('./facts.js')]);
      const facts = await factsOf(host, sessions.get(session.id) ?? session);
      if (facts.conversation.length === 0 && !facts.screen)
        throw new Refusal('The conversation is empty, so there is nothing to hand over. /new starts another agent.');
      const spelt = agent.launches.includes('instructions') ? undefined : instructions;
      const text = briefOf({ ...facts, instructions: spelt }, outbox.mask);
      const request = {
        ...place,
        noApprovals: mode === 'no-approvals',
        instructions,
        role,
        environment,
        before,
        panes,
      };
      await sessions.launches.relaunch(host, { request, name: session.name }, (successor) => {
        // The topic was unbound meanwhile, so the new agent gets one of its own.
        if (!holds(session, topic)) return;
        const brief = { sessionId: successor.id, text, messageId: 0, sentAt: Date.now(), typedByUser: false };
        const briefId = sessions.inbox.submit(brief);
        const handOver = handOvers.put({ id: session.id, key: newId(), topic, successorId: successor.id, briefId });
        moveTopic(topic, session.id, successor.id);
        // A command was meant for the agent that it was typed for.
        resubmit(waiting.splice(0).filter(isPlain), topic, successor.id);
        show(handOver, {
          text: `Handing over to ${agent.label}…`,
          buttons: [[button('Cancel', 'hand-over-cancel', handOver.key)]],
        });
        former.check(session.id);
      });
    } finally {
      preparing.delete(topic);
      resubmit(waiting.splice(0), topic, session.id);
    }
  }

  const holds = ({ id }: Session, topic: string): boolean => bindings.sessionIn(topic) === id;

  /** Also those that an agent which has just ended left behind. */
  function waitingFor(sessionId: string, { alsoFailed = false } = {}): InboxItem[] {
    const unsent = sessions.inbox.unsent(sessionId, { alsoTyped: alsoFailed });
    return unsent.filter((item) => alsoFailed || hasStatus(item, 'queued', 'held'));
  }

  function resubmit(items: InboxItem[], topic: string, sessionId: string): void {
    for (const { id, text, messageId, typedByUser } of items) {
      outbox.remove(`inbox:${id}`, { topic, priority: 'answer' });
      sessions.inbox.submit({ sessionId, text, messageId, typedByUser, sentAt: Date.now() });
    }
  }

  function moveTopic(topic: string, fromId: string, toId: string): void {
    const binding = bindings.get(fromId);
    if (binding) bindings.put({ ...binding, id: toId, topic: undefined });
    bindings.unbind(topic);
    labels.move(fromId, toId);
    bindings.bind(toId, topic);
  }

  function complete(handOver: HandOver, successor: Session): void {
    const old = sessions.get(handOver.id);
    // The name goes with the topic, so that mail and scripts reach the agent that has the task.
    const name = sessions.freeName(`${successor.name}-${old?.agentName}`);
    const mode = successor.launchedWith?.noApprovals ? '⚠️ without approvals' : 'in Standard mode';
    const directory = code(pathOn(hosts.of(successor), successor.directory));
    handOvers.update(handOver.id, { briefId: undefined });
    if (!old?.runId) for (const kept of [handOvers, bindings]) kept.delete(handOver.id);
    records(unansweredKind).delete(handOver.id);
    show(handOver, {
      text: lines(
        concat(bold(successor.agent), ' has taken over in ', directory, `, ${mode}.`),
        old?.runId && concat(`${old.agent} rests in the window `, code(name), '.'),
        former.hasBackgroundTasks(handOver.id) && '⚠️ Its background tasks may still run. Close it to end them.',
      ),
      buttons: old?.runId ? closeButton(old, handOver.key) : [],
    });
    if (old) later(() => sessions.call(old, 'rename', { name }));
  }

  /** With no `cause`, the user has cancelled it. */
  function giveBack(handOver: HandOver, cause?: string): void {
    const { id, key, topic, successorId, briefId } = handOver;
    const [old, successor] = [sessions.get(id), sessions.get(successorId)];
    handOvers.delete(id);
    outbox.remove(`hand-over:${key}`, { topic, priority: 'answer' });
    // With nothing to go back to, it is a launch like any other, which Fresh repeats with its brief.
    if (!old || bindings.sessionIn(topic) !== successorId) return;
    const waiting = waitingFor(successorId, { alsoFailed: true }).filter((item) => item.id !== briefId);
    moveTopic(topic, successorId, id);
    if (!old.runId) ended.note(old);
    outbox.remove(`inbox:${briefId}`, { topic, priority: 'answer' });
    resubmit(waiting, topic, id);
    const text = lines(
      cause ? `⚠️ Nothing was handed over. ${cause}` : 'The hand-over is cancelled.',
      `This topic is ${old.agent}’s again${waiting.length > 0 ? ', and so is what you wrote meanwhile' : ''}.`,
    );
    // A new message, since an edit would not ring.
    const tell = (screen = ''): void =>
      outbox.show(`hand-back:${key}`, { topic, priority: 'answer' }, { text: lines(text, pre(screen)), ring: !!cause });
    tell();
    later(async () => {
      await Promise.all([briefId ?? '', ...waiting.map((item) => item.id)].map((each) => sessions.inbox.cancel(each)));
      if (!successor || !sessions.get(successorId)) return;
      try {
        const screen =
          cause && (await sessions.call(successor, 'paneText', { paneId: successor.paneId, scrollback: 0 }));
        if (screen) tell(screen.split('\n').filter(Boolean).slice(-15).join('\n').slice(-2500));
      } finally {
        await sessions.call(successor, 'kill', {});
      }
    });
  }

  return {
    begin,
    cancel(key) {
      const handOver = underWay().find((each) => each.key === key);
      if (handOver) giveBack(handOver);
      return !!handOver;
    },
    onSession(session, event) {
      const handOver = underWay().find(({ successorId }) => successorId === session.id);
      if (!handOver) return;
      const status = event.type === 'inbox' && event.item.id === handOver.briefId ? event.item.status : undefined;
      if (status?.name === 'delivered' || status?.name === 'unconfirmed') complete(handOver, session);
      else if (status?.name === 'cancelled') giveBack(handOver);
      else if (status?.name === 'failed')
        giveBack(handOver, `${session.agent} did not take the brief. ${status.reason}`);
      else if (isAnyOf(event, 'launch-failed', 'agent-exited', 'closed')) giveBack(handOver, endingOf(session, event));
    },
  };
}

function endingOf({ agent }: Session, event: SessionEvent): string {
  if (event.type !== 'launch-failed') return `${agent} ended before it had the brief.`;
  return `${event.step ? `The ${event.step} step for ${agent}` : agent} ended with exit code ${event.exitCode}.`;
}

function isPlain({ text }: InboxItem): boolean {
  return !/^\s*[/!]/.test(text);
}
