import { Refusal } from '../../hosts/session.js';
import type { Records } from '../../store/records.js';
import type { Priority } from '../../telegram/outbox/outbox.js';
import { general } from '../../telegram/topics.js';
import { newRunId } from '../../workflows/run.js';
import { isSet, type Schedule } from '../../workflows/schedules/schedule.js';
import { Timetable } from '../../workflows/schedules/timetable.js';
import { button, type Chat } from '../feature.js';
import { scriptCard } from '../worktrees/script-card.js';
import { type Notice, noticeOf } from './notices.js';
import { performer } from './performer.js';
import type { Draft } from './request.js';
import { cardOf, lineOf } from './view.js';

const maxSchedules = 50;
const maxAskedByAgents = 5;
/** All that was missed in one sleep rings once. */
const ringGapMs = 60_000;
const endings = {
  done: 'Its time came, and it was started.',
  unanswered: 'Nobody confirmed it within a day.',
  forgotten: 'It did not run.',
};

export const cardKey = ({ id }: Schedule): string => `schedule:${id}`;

/** The schedules of this chat, each with the one card that shows its state. */
export class Book {
  readonly records: Records<Schedule>;
  readonly #chat: Chat;
  readonly #timetable: Timetable;
  #rungAt = -Infinity;

  constructor(chat: Chat, records: Records<Schedule>) {
    const { sessions, hosts, transaction, log } = chat;
    this.records = records;
    this.#chat = chat;
    this.#timetable = new Timetable({
      ...{ records, transaction, log, now: () => Date.now() },
      performer: {
        ...performer(chat),
        report: (schedule, outcome, wasWanted) => {
          this.#tell(noticeOf(chat, schedule, outcome, wasWanted));
          this.refresh({ ...schedule, last: outcome }, 'progress');
        },
        ended: (schedule, why) => this.#close(schedule, endings[why], 'reply'),
      },
    });
    this.#timetable.recover();
    sessions.onSweep(() => this.#timetable.tick());
    // Another machine may be given its name.
    hosts.onHost(({ name }, { type }) => {
      if (type !== 'removed') return;
      for (const schedule of records.all().filter(({ action }) => action.host === name)) {
        const reason = `Cancelled, because the machine ${name} was removed.`;
        this.cancel(schedule, reason);
        this.#tell({ topic: general, text: lineOf(schedule, reason) });
      }
    });
  }

  /** It is set only if the draft has a mode, which a person must have chosen. */
  add({ scripts, ...draft }: Draft): Schedule {
    const { outbox, transaction } = this.#chat;
    const asked = this.records.all().filter((each) => each.askerId !== undefined && !isSet(each));
    if (this.records.size >= maxSchedules)
      throw new Refusal(`There are ${maxSchedules} schedules, which is the limit. Cancel one first.`);
    if (draft.askerId !== undefined && asked.length >= maxAskedByAgents)
      throw new Refusal(`${maxAskedByAgents} schedules of agents wait for the user, which is the limit.`);
    return transaction(() => {
      const schedule = this.records.put({ ...draft, id: newRunId(), plannedAt: Date.now() });
      const address = { topic: schedule.topic, priority: 'answer' } as const;
      for (const script of scripts)
        outbox.send(address, {
          ...scriptCard(script),
          buttons: [[button('Allow', 'schedule-allow', schedule.id, script.id)]],
        });
      outbox.show(cardKey(schedule), address, { ...cardOf(this.#chat, schedule), ring: draft.askerId !== undefined });
      return schedule;
    });
  }

  confirm(offered: Schedule, noApprovals: boolean): void {
    this.#chat.transaction(() => {
      const schedule = this.#timetable.confirm(offered, noApprovals);
      if (schedule) this.refresh(schedule);
      else this.cancel(offered, 'Its time passed before it was confirmed. Send it again.');
    });
  }

  cancel(schedule: Schedule, ending = 'Cancelled.'): void {
    this.#chat.transaction(() => {
      this.records.delete(schedule.id);
      this.#close(schedule, ending, 'answer');
    });
  }

  refresh(schedule: Schedule, priority: Priority = 'answer'): void {
    this.#chat.outbox.amend(cardKey(schedule), { topic: schedule.topic, priority }, cardOf(this.#chat, schedule));
  }

  #close(schedule: Schedule, ending: string, priority: Priority): void {
    this.#chat.outbox.amend(cardKey(schedule), { topic: schedule.topic, priority }, { text: lineOf(schedule, ending) });
  }

  #tell(notice: Notice | undefined): void {
    if (!notice) return;
    const { topic, ...message } = notice;
    const ring = message.ring && Math.abs(Date.now() - this.#rungAt) > ringGapMs;
    if (ring) this.#rungAt = Date.now();
    this.#chat.outbox.send({ topic, priority: 'reply' }, { ...message, ring });
  }
}
