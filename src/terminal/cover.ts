import type { Driver } from './driver.js';
import type { Held } from './refusal.js';
import type { Key } from './terminal.js';

/** Enough to climb a long list of subagents. */
const maxSteps = 30;

/** A view, a pane or a mode that the desk has left open, and that keeps keys from the main conversation. */
export interface Cover {
  /** Completes "Held, because …". */
  reason: string;
  /** The next key on the way back. */
  key?: Key | undefined;
  /** That key disturbs what someone has typed or is reading, so it waits for the user's word. */
  disturbs?: boolean | undefined;
  /** Changes with each key, where the way back takes several. */
  place?: string | undefined;
}

/** Returns to the main conversation. Resolves with the screen there, or with why a text must wait. */
export async function uncover<Screen>(
  driver: Driver<Screen>,
  coverOf: (screen: Screen) => Cover | undefined,
  first: Screen,
  mayDisturb = false,
): Promise<{ screen: Screen } | Held> {
  let screen = first;
  for (let steps = 0, cover = coverOf(screen); cover; cover = coverOf(screen)) {
    const { key, reason, disturbs } = cover;
    if (!key || ++steps > maxSteps) return { held: reason };
    if (disturbs && !mayDisturb) return { held: reason, hasWayBack: true };
    const isSame = (now: Screen): boolean => JSON.stringify(coverOf(now)) === JSON.stringify(cover);
    const after = await driver.attempt({ key, when: isSame, until: (now) => !isSame(now) });
    if (after === undefined) return { held: reason };
    // A view is drawn in several frames, of which the first may look like anything.
    await driver.watchFor(() => false, 150);
    screen = await driver.read();
  }
  return { screen };
}
