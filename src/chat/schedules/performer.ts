import { Refusal, type Session } from '../../hosts/session.js';
import { general } from '../../telegram/topics.js';
import { isOver } from '../../workflows/run.js';
import type { Action, Schedule } from '../../workflows/schedules/schedule.js';
import type { Performer } from '../../workflows/schedules/timetable.js';
import type { Chat } from '../feature.js';
import { openSession } from '../new-session/open.js';

const maxSessionsLeft = 10;

/** Does what a schedule says, in the way that `/new`, `/workflow` or a message would. */
export function performer(chat: Chat): Pick<Performer, 'obstacle' | 'isBusy' | 'start'> {
  const { hosts, sessions, labels, runs, catalogue, settings } = chat;

  /** The label is stored together with the window, so a crash cannot part them. */
  const startedBy = ({ id }: Schedule): Session[] =>
    sessions.all().filter((each) => labels.of(each.id).some(({ key, value }) => key === 'schedule' && value === id));
  const isAtWork = (session: Session | undefined): boolean =>
    !!session && (!!session.launch?.pending || (!!session.runId && !sessions.isAtRest(session)));

  function send(schedule: Schedule, { text, isShell, name }: Extract<Action, { kind: 'message' }>): undefined {
    const reader = readerOf(chat, schedule);
    if (!reader) throw new Refusal(`${name} has ended, or something else runs in its place.`);
    const { typedByUser } = schedule;
    // The card has shown the command, and a person has confirmed it.
    const reviewed = (isShell && typedByUser) || undefined;
    sessions.inbox.submit({ sessionId: reader.id, text, messageId: 0, sentAt: Date.now(), typedByUser, reviewed });
  }

  function open(schedule: Schedule, action: Extract<Action, { kind: 'session' }>): Promise<Session> {
    const { id, noApprovals, typedByUser } = schedule;
    const { agent, directory, text, preset } = action;
    if (preset !== undefined && !Object.hasOwn(catalogue.presets, preset))
      throw new Refusal(`There is no preset called ${preset} any more.`);
    if (startedBy(schedule).filter(({ runId }) => runId).length >= maxSessionsLeft)
      throw new Refusal(`${maxSessionsLeft} of its sessions are still open, which is the limit. End some.`);
    const plan = { ...catalogue.presets[preset ?? ''], agent, directory, noApprovals, task: text };
    const sender = { messageId: 0, typedByUser, labels: [{ key: 'schedule', value: id }] };
    return openSession(chat, hosts.of(action), plan, general, sender);
  }

  return {
    obstacle({ action }) {
      const host = hosts.find(action.host);
      return host && !host.isReachable ? `${host.name} was unreachable` : undefined;
    },

    isBusy(schedule) {
      const { action } = schedule;
      if (action.kind === 'message') return isAtWork(readerOf(chat, schedule));
      if (action.kind === 'session') return isAtWork(startedBy(schedule).at(-1));
      // Known by its work, since a crash may come before its id is.
      return runs.records
        .all()
        .some(
          (run) =>
            !isOver(run) &&
            run.workflow === action.workflow &&
            run.task === action.text &&
            run.host === action.host &&
            run.directory === action.directory,
        );
    },

    start(schedule) {
      const { action, noApprovals, userIds } = schedule;
      if (userIds.some((id) => !settings.allowedUsers.includes(id)))
        throw new Refusal('It was set by someone who is no longer in ALLOWED_USERS.');
      if (action.kind === 'message') return send(schedule, action);
      if (action.kind === 'session') return open(schedule, action);
      const { workflow, directory, agent, preset, contract, text: task } = action;
      const place = { host: hosts.of(action), directory, topic: topicFor(chat, schedule) };
      return runs.offer({ ...place, workflow, task, agent, preset, contract, noApprovals, mustHaveTask: true });
    },
  };
}

/**
 * The process that a message was meant for, or its successor in that window or topic and in the same directory. What was
 * meant for an agent never goes to a shell, nor a command to an agent.
 */
export function readerOf({ sessions, bindings }: Chat, { action }: Schedule): Session | undefined {
  if (action.kind !== 'message') return undefined;
  const { sessionId, topic, runId, host, directory, isShell } = action;
  return [sessions.get(sessionId), topic ? sessions.get(bindings.sessionIn(topic)) : undefined].find(
    (session) =>
      session?.runId !== undefined &&
      session.host === host &&
      (session.shell === 'on') === isShell &&
      (session.runId === runId || session.directory === directory),
  );
}

/** Where its news goes. A topic without a session may have been closed or deleted unnoticed. */
export function topicFor(chat: Chat, schedule: Schedule): string {
  const { bindings } = chat;
  const own = bindings.topicOf(readerOf(chat, schedule)?.id ?? '');
  return own ?? (bindings.sessionIn(schedule.topic) ? schedule.topic : general);
}
