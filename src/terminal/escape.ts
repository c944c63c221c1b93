import type { Driver } from './driver.js';
import { unlessChanged } from './refusal.js';

/** Presses Escape while the screen is in that state, to end it. Resolves with false when it was not, and no key went. */
export function escapeFrom<Screen>(
  driver: Driver<Screen>,
  isIn: (screen: Screen) => unknown,
  restMs = 0,
): Promise<boolean> {
  return unlessChanged(
    driver.attempt({ key: 'Escape', when: isIn, until: (screen) => !isIn(screen), restMs, patienceMs: 1500 }),
  );
}
