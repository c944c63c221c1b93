import type { ItemOf } from '../../store/kind.js';
import type { pullRequestKind } from '../../store/kinds/pull-requests.js';
import { idOf } from '../../store/records.js';

export type Followed = ItemOf<typeof pullRequestKind>;
export type Pull = Followed['pull'];

const minute = 60_000;
const hour = 60 * minute;
/** A commit has no checks until they have been set off. */
const checksStartMs = minute;

export function isOpen({ pull }: Followed): boolean {
  return pull.state === 'open' || pull.state === 'draft';
}

export function mayYetGetChecks({ pull: { checks }, askedAt, headAt }: Followed): boolean {
  const all = checks.passed + checks.running + checks.cancelled + checks.failed.length;
  return all === 0 && askedAt - headAt < checksStartMs;
}

/** Nothing stands against merging it. */
export function isGreen(followed: Followed): boolean {
  const { state, checks, merging, review } = followed.pull;
  const hasPassed = checks.running + checks.cancelled === 0 && !mayYetGetChecks(followed);
  const isClear = merging === 'possible' && review !== 'required' && troublesOf(followed).length === 0;
  return state === 'open' && hasPassed && isClear;
}

/** Stands for what a tap on Merge agrees to: this commit, into this branch. */
export function mergeToken({ head, base }: Pull): string {
  return idOf(head, base);
}

/** What can be handed to the agent. */
export const errands = ['checks', 'review', 'conflict', 'clean-up'] as const;
export type Errand = (typeof errands)[number];

/** Each as `errand:id`, which stays the same for as long as it is the same trouble. */
export function troublesOf(followed: Followed): string[] {
  const { checks, changeRequests, merging } = followed.pull;
  if (!isOpen(followed)) return [];
  return [
    ...checks.failed.map(({ id }) => `checks:${id}`),
    ...changeRequests.map(({ id }) => `review:${id}`),
    ...(merging === 'conflict' ? ['conflict:'] : []),
  ];
}

/** What the agent has not been sent of this errand. Nothing when there is no such errand now. */
export function unsent(followed: Followed, errand: Errand): string[] {
  const isToClean = followed.pull.state === 'merged' && followed.local.checkout === 'main';
  const all = isToClean ? ['clean-up:'] : troublesOf(followed);
  return all.filter((each) => each.startsWith(`${errand}:`) && !followed.sent.includes(each));
}

/** What is new in `now`, and what to remember as told. Only trouble rings, and good news gets a silent message. */
export function newsIn(now: Followed, before: Followed | undefined): { told: string[]; news?: 'trouble' | 'good' } {
  const { head, state, merging } = now.pull;
  const told = before?.told ?? [];
  const troubles = troublesOf(now);
  const isCheck = (each: string): boolean => each.startsWith('checks:');
  // Checks that fail one after another are one piece of news. One that is run again and fails again is another.
  const isFailureTold = troubles.some((each) => isCheck(each) && told.includes(each));
  const isTrouble = troubles.some((each) => !told.includes(each) && !(isCheck(each) && isFailureTold));
  const good = state === 'merged' ? ['merged'] : isGreen(now) ? ['green'] : [];

  const isSameCommit = before?.pull.head === head;
  const stillHolds = (each: string): boolean => {
    if (each === 'conflict:') return merging === 'unknown';
    if (each === 'green') return isSameCommit && troubles.length === 0;
    return isSameCommit || !isCheck(each);
  };
  const kept = told.filter(stillHolds);
  const all = { told: [...new Set([...kept, ...troubles, ...good])].slice(-300) };
  if (isTrouble) return { ...all, news: 'trouble' };
  return good.some((each) => !kept.includes(each)) ? { ...all, news: 'good' } : all;
}

/** The longer nothing has happened, the longer until the next look. */
export function pollMs(followed: Followed, isUndecided: boolean): number {
  const quietMs = followed.askedAt - followed.activeAt;
  const isAwaited = (isUndecided || followed.pull.checks.running > 0) && quietMs < 2 * hour;
  const longest = isAwaited ? minute : quietMs < 24 * hour ? 5 * minute : 30 * minute;
  return Math.min(longest, Math.max(15_000, quietMs / 4));
}

export function retryMs(failures: number): number {
  return Math.min(30 * minute, 15_000 * 2 ** failures);
}
