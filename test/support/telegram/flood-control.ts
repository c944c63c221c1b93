import { tooManyRequests } from './api-error.ts';

const GROUP_CALLS = 20;
const GROUP_WINDOW_MS = 60_000;
const PRIVATE_BURST = 15;
const PRIVATE_REFILL_MS = 1000;

/** Returns a function that pays for one call in a group, or throws a 429. A refused call costs nothing. */
export function groupBudget(now) {
  let spentAt = [];
  return () => {
    const time = now();
    spentAt = spentAt.filter((at) => time - at < GROUP_WINDOW_MS);
    if (spentAt.length >= GROUP_CALLS) throw refusal(spentAt[0] + GROUP_WINDOW_MS - time);
    spentAt.push(time);
  };
}

/** The same for a private chat, where the budget is a bucket that refills steadily. */
export function privateBudget(now) {
  let tokens = PRIVATE_BURST;
  let countedAt = now();
  return () => {
    const time = now();
    tokens = Math.min(PRIVATE_BURST, tokens + (time - countedAt) / PRIVATE_REFILL_MS);
    countedAt = time;
    if (tokens < 1) throw refusal((1 - tokens) * PRIVATE_REFILL_MS);
    tokens -= 1;
  };
}

function refusal(waitMs) {
  return tooManyRequests(Math.ceil(waitMs / 1000));
}
