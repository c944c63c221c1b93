import { summarise } from '../../ai/language.js';
import type { Session, SessionEvent } from '../../hosts/session.js';
import { isAnyOf } from '../../hosts/session.js';
import { turnKind } from '../../store/kinds/topics.js';
import { newId } from '../../store/records.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { clip, concat, foldedQuote, italic, lines, quote } from '../../telegram/rich-text.js';
import { screenCommands, verbatim } from '../../telegram/text/advice.js';
import { contentMessage, markdownMessage } from '../content.js';
import { button, type Chat, type Feature, inSession } from '../feature.js';
import { isReadingReports } from '../programs/lineage.js';
import { turnButton } from '../review/turn-button.js';
import { advance, isLong, isSubstantial, type Turn } from './turn.js';
import { footer, progressText, stepsText } from './view.js';

/** A turn that is over by then needs no progress message. */
const progressAfterMs = 2000;
type Ending = Omit<SessionEvent & { type: 'turn-ended' }, 'type'>;

/** A turn in chat: one silent progress message with a Stop button, then the reply as a new message. */
export function turns(chat: Chat): Feature {
  const { sessions, bindings, outbox, runs, records, settings, log } = chat;
  const open = records(turnKind);
  const timers = new Map<string, NodeJS.Timeout>();

  /** The supervisors whose turn nobody is waiting for. */
  const unasked = new Set<string>();

  /** By session: its latest reply, for the count of changed files that follows a moment later. */
  const replies = new Map<string, { key: string; endedAt: number; message: Outgoing }>();

  function send(session: Session, message: Outgoing, key?: string): void {
    const topic = bindings.topicOf(session.id);
    if (topic) outbox.send({ topic, priority: 'reply' }, message, key);
  }

  /** Always from a timer, which also folds a burst of events, or a night's backlog, into one update. */
  function scheduleProgress({ id, startedAt }: Turn): void {
    if (timers.has(id)) return;
    const update = (): void => {
      timers.delete(id);
      try {
        showProgress(id);
      } catch (error) {
        log.error('Could not show progress', error);
      }
    };
    timers.set(
      id,
      setTimeout(update, Math.max(100, Math.min(progressAfterMs, startedAt + progressAfterMs - Date.now()))).unref(),
    );
  }

  function showProgress(id: string): void {
    const [turn, session, binding] = [open.get(id), sessions.get(id), bindings.get(id)];
    if (!turn || !session || !binding?.topic || binding.verbosity === 'quiet') return;
    // The card says it all, and stays the last message.
    if (session.state === 'waiting' && !outbox.isShown(progressKey(turn))) return;
    const message = {
      text: progressText(turn, session, binding.verbosity),
      buttons: [[button('Stop', 'stop', turn.key)]],
      since: turn.startedAt,
    };
    outbox.show(progressKey(turn), { topic: binding.topic, priority: 'progress' }, message);
  }

  /** With no ending, the turn was the shell command that started an agent. */
  function finish(session: Session, turn: Turn, ending: Ending | undefined): void {
    open.delete(turn.id);
    clearTimeout(timers.get(turn.id));
    timers.delete(turn.id);
    const { topic, verbosity = 'normal' } = bindings.get(session.id) ?? {};
    if (!topic) return;

    const key = progressKey(turn);
    const address = { topic, priority: 'progress' } as const;
    const steps = stepsText(turn, verbosity);
    const shown = outbox.isShown(key);
    if (shown && steps.text) outbox.amend(key, address, { text: steps });
    else outbox.remove(key, address);
    if (!shown && verbosity === 'full') send(session, { text: steps });

    if (!ending) return;
    // Remarks that no progress message showed would otherwise be lost.
    const unseen =
      !shown && verbosity === 'normal' ? turn.steps.flatMap((step) => (step.kind === 'text' ? step.text : [])) : [];
    const reply = markdownMessage([...unseen, turn.said].join('\n\n').trim(), footer(turn, ending));
    // A run rings for itself.
    const isLast = !ending.interrupted && ending.backgroundTasks === 0 && !runs.taskOf(session.id);
    const message: Outgoing = {
      ...reply,
      ring: turn.failure !== undefined || (isLast && !unasked.has(session.id) && 'turn'),
    };
    send(session, message, session.repository && `reply:${turn.key}`);
    if (session.repository)
      replies.set(session.id, {
        key: `reply:${turn.key}`,
        endedAt: ending.at,
        message: { ...message, file: undefined },
      });
    if (settings.llm && !ending.interrupted && ending.exitCode === undefined && isLong(turn, ending.at)) {
      summarise(settings.llm, turn.said).then(
        (line) => outbox.send(address, { text: concat('📝 ', italic(line)) }),
        (error) => log.warn('No summary was made', error),
      );
    }
  }

  return {
    commands: [
      {
        name: 'stop',
        description: 'Interrupt the agent',
        run: inSession(async (session, { topic, message, respond }) => {
          if (await sessions.call(session, 'interrupt', {})) outbox.react(topic, message.message_id, '👀');
          else respond('There is nothing to stop.');
        }),
      },
    ],

    buttons: {
      async stop({ session, args: [key] }) {
        const isCurrent = session && open.get(session.id)?.key === key;
        return isCurrent && (await sessions.call(session, 'interrupt', {})) ? 'Stopping…' : 'That turn is over.';
      },
    },

    onHost(_, event) {
      if (event.type !== 'turn-changed') return;
      const [reply, topic] = [replies.get(event.sessionId), bindings.topicOf(event.sessionId)];
      if (topic && reply?.endedAt === event.endedAt)
        outbox.addButtons(reply.key, { topic, priority: 'reply' }, reply.message, [[turnButton(event)]]);
    },

    onSession(session, event) {
      const turn = open.get(session.id);
      if (event.type === 'closed') replies.delete(session.id);
      // Not at the turn's end, when the next letter may have come already.
      if (isAnyOf(event, 'turn-started', 'inbox', 'user-text', 'closed') && !isReadingReports(chat, session))
        unasked.delete(session.id);
      else if (event.type === 'turn-started') unasked.add(session.id);
      if (event.type === 'user-text') return send(session, { text: mirror(event.text) });
      if (event.type === 'notice') return send(session, { text: verbatim(`ℹ️ ${event.text}`, screenCommands) });
      if (event.type === 'agent-started' && turn) return finish(session, { ...turn, said: '' }, undefined);
      if (event.type === 'output') return send(session, contentMessage(event.content));
      if (event.type === 'turn-started' && !turn) {
        const fresh = {
          id: session.id,
          key: newId(),
          startedAt: event.at,
          steps: [],
          toolCount: 0,
          said: '',
          streaming: '',
        };
        return scheduleProgress(open.put(fresh));
      }
      if (!turn) return;
      if (event.type === 'turn-ended') return finish(session, turn, event);
      if (isAnyOf(event, 'agent-exited', 'pane-changed', 'closed'))
        return finish(session, turn, { at: Date.now(), interrupted: true, backgroundTasks: 0 });
      if (event.type === 'tool-started' && isSubstantial(turn.said)) send(session, markdownMessage(turn.said));
      const next = advance(turn, event);
      if (next !== turn) open.put(next);
      if (next !== turn || event.type === 'state') scheduleProgress(next);
    },
  };
}

function progressKey({ key }: Turn): string {
  return `progress:${key}`;
}

function mirror(text: string): Outgoing['text'] {
  return lines(concat('🖥 ', italic('At the desk')), text.length > 300 ? foldedQuote(clip(text, 3500)) : quote(text));
}
