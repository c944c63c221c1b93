import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Refusal } from '../../src/hosts/session.ts';
import { scheduleKind } from '../../src/store/kinds/schedules.ts';
import { Records } from '../../src/store/records.ts';
import { timeIn } from '../../src/workflows/schedules/calendar.ts';
import { readWhen } from '../../src/workflows/schedules/read-when.ts';
import { Timetable } from '../../src/workflows/schedules/timetable.ts';
import { temporaryStore } from '../store/temporary.ts';

const zone = 'Europe/Berlin';
/** A Friday, 10:00 in Berlin. */
const friday = Date.parse('2027-01-08T09:00Z');
const iso = (time) => new Date(time).toISOString().slice(0, 16);

describe('a time', () => {
  test.each([
    ['in 20m', '2027-01-08T09:20'],
    ['In 1h30m', '2027-01-08T10:30'],
    ['in 1,5 hours', '2027-01-08T10:30'],
    ['in 2 days 3 min:', '2027-01-10T09:03'],
    ['at 10:01', '2027-01-08T09:01'],
    ['at 10:00', '2027-01-09T09:00'],
    ['at 7pm,', '2027-01-08T18:00'],
    ['at 12:15 AM', '2027-01-08T23:15'],
    ['at 11.30 tomorrow', '2027-01-09T10:30'],
    ['tomorrow at 11:30', '2027-01-09T10:30'],
    ['on Wednesday 8am', '2027-01-13T07:00'],
    ['at 2027-07-01 07:00', '2027-07-01T05:00'],
    ['at 07:00 america/new_york', '2027-01-08T12:00'],
    ['tomorrow 07:00 Pacific/Honolulu', '2027-01-08T17:00'],
    ['every day at 09:30 UTC', '2027-01-08T09:30'],
    ['every weekday 09:00', '2027-01-11T08:00'],
    ['every weekend 09:00', '2027-01-09T08:00'],
    ['every tue, thu and Sunday 09:00', '2027-01-10T08:00'],
    ['every sat-mon 09:00', '2027-01-09T08:00'],
    ['every hour', '2027-01-08T10:00'],
    ['every 90 minutes', '2027-01-08T10:30'],
    ['*/5 * * * *', '2027-01-08T09:05'],
    ['0 9 * * MON-FRI', '2027-01-11T08:00'],
    ['“30 6 1 * *”', '2027-02-01T05:30'],
    ['`0 9 * * 1`', '2027-01-11T08:00'],
    ['@daily', '2027-01-08T23:00'],
  ])('%s is read', (words, next) => {
    const { nextAt, rest } = readWhen(`${words} 3 more\ntests`, friday, zone);
    expect([iso(nextAt), rest]).toEqual([next, '3 more\ntests']);
  });

  test.each([
    ['soon', 'Begin with a time'],
    ['in 5 months', 'Begin with a time'],
    ['at 7', 'lacks a time of day'],
    ['every weekday', 'lacks a time of day'],
    ['at 24:00', 'not a time of day'],
    ['at 13pm', 'not a time of day'],
    ['in 0m', 'has passed'],
    ['today 09:59', 'has passed'],
    ['at 0000-01-01 07:00', 'has passed'],
    ['at 2027-02-30 07:00', 'There is no day'],
    ['at 9999-01-01 07:00', 'at most 366 days'],
    ['in 999999999w', 'at most 366 days'],
    ['at 07:00 Europe/Atlantis', 'no time zone called'],
    ['at 07:00 PST', 'by its city'],
    ['at 07:00 UTC+2', 'by its city'],
    ['every 4m', '5 minutes apart'],
    ['every 0s', '5 minutes apart'],
    ['* * * * *', '5 minutes apart'],
    ['0,58 0,23 * * *', '5 minutes apart'],
    ['0 0 9 * * *', 'five fields'],
    ['61 * * * *', 'Invalid value for minute'],
    ['0 0 30 2 *', 'never comes'],
    ['@reboot', 'not a cron expression'],
  ])('%s is refused', (words, cause) => {
    expect(() => readWhen(`${words} go`, friday, zone)).toThrow(cause);
  });

  test('is in the future or refused, whatever is typed', () => {
    const words = [
      'in',
      'at',
      'every',
      'day',
      'mon',
      '0',
      '5',
      '07:00',
      '9am',
      '20m',
      '*',
      '*/7',
      '1-5',
      'L',
      '?',
      '5#2',
    ];
    const typed = fc.array(fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...words) }, fc.string()), {
      maxLength: 7,
    });
    fc.assert(
      fc.property(typed, (parts) => {
        try {
          return readWhen(parts.join(' '), friday, zone).nextAt > friday;
        } catch (error) {
          return error instanceof Refusal;
        }
      }),
      { numRuns: 500 },
    );
  });

  test('is shown in its zone, with the year when that is another', () => {
    expect(timeIn('Asia/Kolkata', friday, friday)).toBe('Fri 8 Jan 14:30');
    expect(timeIn(zone, Date.parse('2027-12-31T23:00Z'), friday)).toBe('Sat 1 Jan 2028 00:00');
  });
});

/** A timetable on a real store, with a clock that the test moves. */
function timetableAt(start) {
  const { store } = temporaryStore();
  const records = new Records(store, scheduleKind);
  const errors = [];
  onTestFinished(() => expect(errors).toEqual([]));
  const world = { records, now: Date.parse(start), started: [], told: [], ended: [], isBusy: false };
  const open = () =>
    new Timetable({
      records,
      transaction: (work) => store.transaction(work),
      now: () => world.now,
      log: { warn: (...args) => errors.push(args), error: (...args) => errors.push(args) },
      performer: {
        obstacle: () => world.obstacle,
        isBusy: () => world.isBusy,
        start() {
          world.started.push(iso(world.now));
          return world.launch?.();
        },
        report: (_, { result, at, reason }) => world.told.push([result, iso(at), reason].filter(Boolean).join(' ')),
        ended: (_, why) => world.ended.push(why),
      },
    });
  world.timetable = open();
  return Object.assign(world, {
    add(words, changes) {
      const { when, nextAt } = readWhen(words, world.now, zone);
      const action = { kind: 'session', directory: '/', agent: 'claude', text: '' };
      const base = { id: `${records.size}`, topic: 'general', typedByUser: true, userIds: [], noApprovals: false };
      return records.put({ ...base, when, nextAt, action, plannedAt: world.now, ...changes });
    },
    /** As after sleep, or when the clock is set. */
    jumpTo(time) {
      world.now = Date.parse(time);
      world.timetable.tick();
    },
    runUntil(time, stepMs = 60_000) {
      while (world.now < Date.parse(time)) {
        world.now += stepMs;
        world.timetable.tick();
      }
    },
    restart() {
      world.timetable = open();
      world.timetable.recover();
    },
  });
}

describe('when the clocks change', () => {
  const [spring, autumn] = [
    ['2027-03-27T23:50Z', '2027-03-28T02:10Z'],
    ['2027-10-30T23:50Z', '2027-10-31T02:10Z'],
  ];
  test.each([
    ['a skipped time comes at the end of the gap', 'every day 02:30', spring, ['01:00']],
    ['so does a single one', 'at 02:30', spring, ['01:00']],
    ['the gap brings no two runs together', '59 1,2 * * *', spring, ['00:59']],
    ['a repeated time comes once', 'every day 02:30', autumn, ['00:30']],
    ['an hourly run misses no hour', '0 * * * *', autumn, ['00:00', '01:00', '02:00']],
    ['an interval is real time', 'every 1h', spring, ['00:50', '01:50']],
  ])('%s', (_, words, [from, to], times) => {
    const world = timetableAt(from);
    world.add(words);
    world.runUntil(to);
    expect(world.started.map((time) => time.slice(11))).toEqual(times);
  });

  test('a time of day stays the same on the wall', () => {
    const world = timetableAt('2027-03-26T00:00Z');
    world.add('every weekday 09:00');
    world.runUntil('2027-03-30T00:00Z', 3_600_000);
    expect(world.started).toEqual(['2027-03-26T08:00', '2027-03-29T07:00']);
  });

  test('a clock that is set back repeats nothing', () => {
    const world = timetableAt('2027-01-08T07:59Z');
    world.add('every day 09:00');
    world.runUntil('2027-01-08T08:10Z');
    world.jumpTo('2027-01-08T03:00Z');
    world.runUntil('2027-01-09T09:00Z', 600_000);
    expect(world.started).toEqual(['2027-01-08T08:00', '2027-01-09T08:00']);
  });

  test('a clock that was a year ahead leaves no year without runs', () => {
    const world = timetableAt('2027-01-08T07:00Z');
    world.add('every day 09:00');
    world.jumpTo('2028-01-08T07:00Z');
    world.jumpTo('2027-01-08T07:30Z');
    world.runUntil('2027-01-08T08:30Z');
    expect(world.started).toEqual(['2027-01-08T08:00']);
  });
});

describe('after sleep', () => {
  test('a week of runs is one run, and the next keeps its distance', () => {
    const world = timetableAt('2027-01-01T00:01Z');
    world.add('*/10 * * * *');
    world.jumpTo('2027-01-08T09:08Z');
    world.runUntil('2027-01-08T09:25Z');
    expect(world.started).toEqual(['2027-01-08T09:08', '2027-01-08T09:20']);
    expect(world.told[0]).toBe('started 2027-01-08T09:00');
  });

  test('a run that is over an hour late is reported, and made only on request', () => {
    const world = timetableAt('2027-01-08T00:00Z');
    const { id } = world.add('every day 07:00');
    world.jumpTo('2027-01-10T07:01Z');
    world.runUntil('2027-01-10T07:10Z');
    expect([world.started, world.told]).toEqual([[], ['missed 2027-01-08T06:00']]);
    world.records.update(id, { isWanted: true });
    world.runUntil('2027-01-11T06:30Z', 600_000);
    expect(world.started).toEqual(['2027-01-10T07:20', '2027-01-11T06:00']);
  });

  test('the late runs of several schedules start one by one', () => {
    const world = timetableAt('2027-01-08T00:00Z');
    for (const words of ['at 07:00', 'at 07:05', 'at 07:10']) world.add(words);
    world.jumpTo('2027-01-08T06:30Z');
    world.runUntil('2027-01-08T06:30:28Z', 2000);
    expect(world.started).toHaveLength(1);
    world.runUntil('2027-01-08T06:31Z', 2000);
    expect([world.started.length, world.ended, world.records.size]).toEqual([3, ['done', 'done', 'done'], 0]);
  });
});

test('a run is skipped while the one before goes on, but not for later work in its place', () => {
  const world = timetableAt('2027-01-08T00:00Z');
  world.add('every 10m');
  world.isBusy = true;
  world.runUntil('2027-01-08T00:22Z');
  world.isBusy = false;
  world.runUntil('2027-01-08T00:25Z');
  world.isBusy = true;
  world.runUntil('2027-01-08T00:30Z');
  expect(world.told).toEqual(['started 2027-01-08T00:10', 'skipped 2027-01-08T00:20', 'started 2027-01-08T00:30']);
});

test('a run waits an hour for its machine', () => {
  const world = timetableAt('2027-01-08T00:00Z');
  world.add('in 10m');
  world.add('in 50m');
  world.obstacle = 'far was unreachable';
  world.runUntil('2027-01-08T01:20Z');
  world.obstacle = undefined;
  world.runUntil('2027-01-08T01:30Z');
  expect(world.told).toEqual(['missed 2027-01-08T00:10 far was unreachable', 'started 2027-01-08T00:50']);
  world.jumpTo('2027-01-16T00:00Z');
  expect([world.ended, world.records.size]).toEqual([['done', 'forgotten'], 0]);
});

test('a frequent run does not wait for its machine in silence, and sleep is not blamed on the machine', () => {
  const world = timetableAt('2027-01-08T00:00Z');
  world.add('every 30m');
  world.obstacle = 'far was unreachable';
  world.runUntil('2027-01-08T01:40Z');
  world.obstacle = undefined;
  world.runUntil('2027-01-08T01:45Z');
  expect(world.told).toEqual(['missed 2027-01-08T00:30 far was unreachable', 'started 2027-01-08T01:30']);

  const slept = timetableAt('2027-01-08T00:00Z');
  slept.add('in 10m');
  slept.obstacle = 'far was unreachable';
  slept.jumpTo('2027-01-08T09:00Z');
  expect(slept.told).toEqual(['missed 2027-01-08T00:10']);
});

test('a run that a crash cut off is told once and never tried again', () => {
  const world = timetableAt('2027-01-08T00:00Z');
  world.add('every 10m');
  world.launch = () => new Promise(() => {});
  world.runUntil('2027-01-08T00:12Z');
  world.launch = undefined;
  world.restart();
  world.restart();
  world.runUntil('2027-01-08T00:20Z');
  expect(world.started).toEqual(['2027-01-08T00:10', '2027-01-08T00:20']);
  expect(world.told).toEqual(['cut 2027-01-08T00:10', 'started 2027-01-08T00:20']);
});

test('a start that fails is told, and one that is cancelled meanwhile does not come back', async () => {
  const world = timetableAt('2027-01-08T00:00Z');
  const [kept, cancelled] = [world.add('every 10m'), world.add('every 10m')];
  world.launch = () => Promise.reject(new Refusal('No.'));
  world.runUntil('2027-01-08T00:10Z');
  world.records.delete(cancelled.id);
  await expect.poll(() => world.told).toEqual(['failed 2027-01-08T00:10 No.']);
  expect(world.records.all().map(({ id, nextAt }) => [id, iso(nextAt)])).toEqual([[kept.id, '2027-01-08T00:20']]);
});

test('an offer runs nothing, owes nothing once confirmed, and lapses after a day', () => {
  const world = timetableAt('2027-01-08T00:00Z');
  const [hourly, single] = ['0 * * * *', 'in 5m'].map((words) => world.add(words, { noApprovals: undefined }));
  world.runUntil('2027-01-08T02:10Z');
  expect(world.timetable.confirm(single, false)).toBeUndefined();
  world.timetable.confirm(hourly, false);
  world.runUntil('2027-01-08T03:10Z');
  expect(world.started).toEqual(['2027-01-08T03:00']);
  world.jumpTo('2027-01-09T00:01Z');
  expect(world.ended).toEqual(['unanswered']);
});
