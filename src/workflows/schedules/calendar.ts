import { Cron } from 'croner';
import type { When } from './schedule.js';

/**
 * The first time that is later than `after`. When the clocks go forward, a time that does not exist comes at the end of
 * the gap. When they go back, a time of day comes once, and a pattern for every hour goes on through both.
 */
export function nextAfter({ rule, zone }: Omit<When, 'words'>, after: number): number | undefined {
  if (rule.kind === 'once') return rule.at > after ? rule.at : undefined;
  if (rule.kind === 'cron') return new Cron(rule.pattern, { timezone: zone }).nextRun(new Date(after))?.getTime();
  return rule.from + Math.max(1, Math.floor((after - rule.from) / rule.everyMs) + 1) * rule.everyMs;
}

/** Without clock changes. An hour has at most 60 runs, so these reach from one hour into the next. */
export function shortestGapIn(pattern: string, from: number): number {
  const times = new Cron(pattern, { timezone: 'UTC' }).nextRuns(62, new Date(from)).map(Number);
  return Math.min(...times.slice(1).map((time, at) => time - (times[at] ?? 0)));
}

/** What a calendar and a clock show in that zone. */
export function partsOf(time: number, timeZone: string, month: 'numeric' | 'short'): Partial<Record<string, string>> {
  const date = { weekday: 'short', year: 'numeric', month, day: 'numeric' } as const;
  const clock = { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' } as const;
  const parts = new Intl.DateTimeFormat('en-US', { timeZone, ...date, ...clock }).formatToParts(time);
  return Object.fromEntries(parts.map(({ type, value }) => [type, value]));
}

/** `Fri 25 Dec 07:00`, with the year when that is not this one. */
export function timeIn(zone: string, time: number, now = Date.now()): string {
  const { weekday, day, month, year, hour, minute } = partsOf(time, zone, 'short');
  const isThisYear = year === partsOf(now, zone, 'short').year;
  return `${weekday} ${day} ${month}${isThisYear ? '' : ` ${year}`} ${hour}:${minute}`;
}
