import type { ItemOf } from '../../store/kind.js';
import type { scheduleKind } from '../../store/kinds/schedules.js';

export type Schedule = ItemOf<typeof scheduleKind>;
export type When = Schedule['when'];
export type Action = Schedule['action'];
export type Outcome = NonNullable<Schedule['last']>;

export const minuteMs = 60_000;
export const dayMs = 24 * 60 * minuteMs;
/** Between two runs of one schedule. */
export const shortestGapMs = 5 * minuteMs;

export function isSet({ noApprovals }: Schedule): boolean {
  return noApprovals !== undefined;
}

export function repeats({ when }: Schedule): boolean {
  return when.rule.kind !== 'once';
}
