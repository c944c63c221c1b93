import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves with the first truthy result of `check`. `describe` says what was there instead, for the failure. */
export async function until(check, { timeout = 40_000, interval = 20, describe = () => '' } = {}) {
  const failure = new Error();
  const start = performance.now();
  while (performance.now() < start + timeout) {
    const result = await check();
    if (result) return result;
    // Many checks start a process. Asked too often, they starve what they wait for.
    await sleep(Math.max(interval, Math.min(300, (performance.now() - start) / 5)));
  }
  failure.message = `Timed out waiting for ${check}\n${await describe()}`;
  throw failure;
}
