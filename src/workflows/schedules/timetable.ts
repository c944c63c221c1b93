import { Refusal } from '../../hosts/session.js';
import type { Records } from '../../store/records.js';
import type { State } from '../../store/state.js';
import { type Log, messageOf } from '../../system/log.js';
import { nextAfter } from './calendar.js';
import { dayMs, isSet, minuteMs, type Outcome, repeats, type Schedule, shortestGapMs } from './schedule.js';

/** A run that is later than this is reported instead. */
const graceMs = 60 * minuteMs;
export const lateMs = minuteMs;
/** Between late runs, so that a machine that wakes does not start them all at once. */
const catchUpGapMs = 30_000;
/** A run that has just been handed over may not look busy yet. */
const settleMs = 30_000;
/** For a card that nobody answers, and for a single run that could not be made. */
const offerLastsMs = dayMs;
const keptMs = 7 * dayMs;

/** What the timetable needs of the world. */
export interface Performer {
  /** Why it cannot start now, if waiting may mend that. */
  obstacle(schedule: Schedule): string | undefined;
  /** Whether its latest run is still going. */
  isBusy(schedule: Schedule): boolean;
  /** What it does before it returns is stored together with the outcome. */
  start(schedule: Schedule): Promise<unknown> | undefined;
  /** Called in the transaction that stores the outcome. `schedule.last` is still the one before. */
  report(schedule: Schedule, outcome: Outcome, wasWanted: boolean): void;
  /** It has been removed by itself. */
  ended(schedule: Schedule, why: 'done' | 'unanswered' | 'forgotten'): void;
}

interface Parts extends Pick<State, 'transaction'> {
  records: Records<Schedule>;
  performer: Performer;
  now(): number;
  log: Log;
}

/** Decides what is due. It goes by the clock at each tick and sets no timer, since timers stand still during sleep. */
export class Timetable {
  readonly #parts: Parts;
  /** By schedule, while a run waits for its obstacle to go. */
  readonly #heldSince = new Map<string, number>();
  #caughtUpAt = -Infinity;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** After a restart, before the first tick. A run that a crash cut off may have begun, so it is never tried again. */
  recover(): void {
    for (const { id, isStarting, busySince = 0 } of this.#parts.records.all())
      if (isStarting) this.#finish(id, { at: busySince, result: 'cut' });
  }

  /** Sets one that was offered. Its times count from here, so nothing is owed for the wait. */
  confirm(schedule: Schedule, noApprovals: boolean): Schedule | undefined {
    const { records, now } = this.#parts;
    const nextAt = nextAfter(schedule.when, now());
    return nextAt === undefined ? undefined : records.put({ ...schedule, noApprovals, nextAt, plannedAt: now() });
  }

  /** Must not be called inside a transaction: a run starts only once its mark is on the disk. */
  tick(): void {
    for (const schedule of this.#parts.records.all()) {
      try {
        if (!schedule.isStarting) this.#tend(schedule, this.#parts.now());
      } catch (error) {
        this.#parts.log.error('A schedule could not be kept', error);
      }
    }
  }

  #tend(schedule: Schedule, now: number): void {
    const { records, performer } = this.#parts;
    const { id, nextAt, plannedAt, busySince, isWanted } = schedule;
    if (!isSet(schedule)) return void (now - plannedAt > offerLastsMs && this.#end(schedule, 'unanswered'));
    // Noted as it happens, so that what the user does in that session later is not taken for the run.
    if (busySince !== undefined && Math.abs(now - busySince) > settleMs && !performer.isBusy(schedule))
      records.update(id, { busySince: undefined });
    if (isWanted || (nextAt !== undefined && nextAt <= now)) this.#meet(records.get(id) ?? schedule, now);
    else if (nextAt === undefined && now - plannedAt > keptMs) this.#end(schedule, 'forgotten');
    // A clock that is set back a little must repeat nothing. One that was days ahead must not leave a gap that long.
    else if (repeats(schedule) && plannedAt - now > dayMs)
      records.update(id, { ...this.#restarted(schedule, now), plannedAt: now });
  }

  #restarted({ when }: Schedule, now: number): Pick<Schedule, 'when' | 'nextAt'> {
    const anew = when.rule.kind === 'interval' ? { ...when, rule: { ...when.rule, from: now } } : when;
    return { when: anew, nextAt: nextAfter(anew, now) };
  }

  #meet(schedule: Schedule, now: number): void {
    const { performer } = this.#parts;
    const { id, when, nextAt = now, isWanted, busySince } = schedule;
    const dueAt = isWanted ? now : latestDue(schedule, now);
    const obstacle = performer.obstacle(schedule);
    const heldSince = this.#heldSince.get(id) ?? now;
    this.#heldSince.delete(id);
    // Just after a start or a sleep no link is up yet, and that is not why a run was missed.
    const reason = now - heldSince > lateMs ? obstacle : undefined;
    const pass = (outcome: Outcome): void => this.#finish(id, outcome, nextAfter(when, now) ?? 'never');
    if (dueAt === undefined) return pass({ at: nextAt, result: 'missed', reason });
    if (obstacle && isWanted) return pass({ at: dueAt, result: 'failed', reason: `${obstacle}.` });
    // A frequent schedule always has a run that could still be made, and must not wait in silence for that.
    if (reason && now - nextAt > graceMs) return this.#finish(id, { at: nextAt, result: 'missed', reason }, dueAt);
    if (obstacle) return void this.#heldSince.set(id, heldSince);
    if (busySince !== undefined && performer.isBusy(schedule)) return pass({ at: dueAt, result: 'skipped' });
    const isLate = now - dueAt > lateMs;
    if (isLate && Math.abs(now - this.#caughtUpAt) < catchUpGapMs) return;
    if (isLate) this.#caughtUpAt = now;
    this.#start(schedule, dueAt, isLate ? now : dueAt);
  }

  #start(due: Schedule, at: number, countsAs: number): void {
    const { records, performer, transaction, now, log } = this.#parts;
    const { id, when } = due;
    // Neither a late run nor a skipped hour may bring the next one closer than the limit.
    const nextAt = nextAfter(when, Math.max(countsAs + shortestGapMs, due.nextAt ?? 0) - 1);
    const marks = { isStarting: true, busySince: now(), plannedAt: now() };
    const schedule = records.put({ ...due, ...marks, nextAt: repeats(due) ? nextAt : undefined });
    const succeed = (): void => this.#finish(id, { at, result: 'started' });
    const fail = (error: unknown): void => {
      if (!(error instanceof Refusal)) log.warn('A scheduled run could not start', error);
      this.#finish(id, { at, result: 'failed', reason: messageOf(error) });
    };
    try {
      transaction(() => performer.start(schedule) ?? void succeed())
        ?.then(succeed, fail)
        .catch((error) => log.warn('Could not note how a scheduled run began', error));
    } catch (error) {
      fail(error);
    }
  }

  /** Nothing for one that was cancelled meanwhile. */
  #finish(id: string, last: Outcome, next?: number | 'never'): void {
    const { records, performer, transaction, now } = this.#parts;
    const stored = records.get(id);
    if (!stored) return;
    const moved = next !== undefined && { nextAt: next === 'never' ? undefined : next, plannedAt: now() };
    const schedule = { ...stored, ...moved, isStarting: undefined, isWanted: undefined };
    transaction(() => {
      records.put({ ...schedule, last });
      performer.report(schedule, last, !!stored.isWanted);
      if (last.result === 'started' && schedule.nextAt === undefined) this.#end({ ...schedule, last }, 'done');
    });
  }

  #end(schedule: Schedule, why: Parameters<Performer['ended']>[1]): void {
    this.#parts.transaction(() => {
      this.#parts.records.delete(schedule.id);
      this.#parts.performer.ended(schedule, why);
    });
  }
}

/** Of all the times that have passed, the one that is still worth a run. */
function latestDue({ when, nextAt = Infinity }: Schedule, now: number): number | undefined {
  let latest = nextAt >= now - graceMs ? nextAt : undefined;
  for (;;) {
    const later = nextAfter(when, latest ?? now - graceMs);
    if (later === undefined || later > now) return latest;
    latest = later;
  }
}
