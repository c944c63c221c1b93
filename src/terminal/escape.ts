import type { Driver } from './driver.js';
import { ScreenChanged } from './refusal.js';

/** Presses Escape while the screen is in that state, to end it. Resolves with false when it was not, and no key went. */
export async function escapeFrom<Screen>(driver: Driver<Screen>, isIn: (screen: Screen) => unknown): Promise<boolean> {
  try {
    await driver.attempt({ key: 'Escape', when: isIn, until: (screen) => !isIn(screen), patienceMs: 1500 });
    return true;
  } catch (error) {
    if (error instanceof ScreenChanged) return false;
    throw error;
  }
}
