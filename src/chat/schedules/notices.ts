import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { clip, foldedQuote, italic, lines } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { nextAfter, timeIn } from '../../workflows/schedules/calendar.js';
import { type Outcome, repeats, type Schedule } from '../../workflows/schedules/schedule.js';
import { lateMs } from '../../workflows/schedules/timetable.js';
import { button, type Chat } from '../feature.js';
import { revealed } from '../wording.js';
import { topicFor } from './performer.js';
import { lineOf, runNow, withZone } from './view.js';

export type Notice = Outgoing & { topic: string };

/** What the chat hears of a run. Only one that was not made rings, and the same trouble is told once in a row. */
export function noticeOf(chat: Chat, schedule: Schedule, outcome: Outcome, wasWanted: boolean): Notice | undefined {
  const { id, when, action, nextAt, last } = schedule;
  const { at, result, reason } = outcome;
  const [topic, time] = [topicFor(chat, schedule), timeIn(when.zone, at)];
  if (result === 'started') {
    const late = Date.now() - at > lateMs && ` It was due ${time}.`;
    // A run has a message of its own.
    if (action.kind === 'workflow' && !late) return undefined;
    if (action.kind !== 'message') return { topic, text: lineOf(schedule, `Started.${late || ''}`) };
    const body = foldedQuote(verbatim(revealed(action.text)));
    return { topic, text: lines(italic(`⏰ Scheduled message.${late || ''}`), body) };
  }

  // Each sleep is news of its own.
  const isOld = last?.result === result && last.reason === reason && (result === 'skipped' || reason !== undefined);
  if (isOld && !wasWanted) return undefined;
  const others = repeats(schedule) && (nextAfter(when, at) ?? Infinity) <= Date.now() ? ' and later ones were' : ' was';
  const what = {
    missed: `The run of ${time}${others} missed, because ${reason ?? 'Panegram was stopped or its machine slept'}.`,
    skipped: `The run of ${time} was skipped, because the one before has not ended.`,
    failed: `The run of ${time} could not start. ${clip(reason ?? '', 1000)}`,
    cut: `Panegram stopped while it started the run of ${time}, and will not try again. /sessions shows whether it began.`,
  }[result];
  const next =
    nextAt !== undefined && (nextAt > Date.now() ? `Next: ${withZone(schedule, nextAt)}` : 'It runs once it can.');
  const isFailure = result !== 'skipped';
  return {
    topic,
    text: lineOf(schedule, lines(verbatim(what, ['/sessions']), next), isFailure ? '⚠️' : '⏰'),
    buttons: [[...runNow({ ...schedule, last: outcome }), button('Cancel the schedule', 'schedule-cancel', id)]],
    ring: isFailure,
  };
}
