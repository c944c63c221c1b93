import { uncover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import { escapeFrom } from '../../terminal/escape.js';
import { Refusal } from '../../terminal/refusal.js';
import type { Status } from './files.js';
import type { Screen } from './screen.js';
import { coverOf } from './views.js';

/** Stops the main conversation's turn. Resolves with false when there was none. */
export async function interrupt(driver: Driver<Screen>, status: () => Status | undefined): Promise<boolean> {
  // When Claude Code is idle, Escape would clear a draft or open the rewind menu.
  const isAtWork = (): boolean => /^(busy|waiting)$/.test(status()?.status ?? '');
  if (!isAtWork()) return false;
  const found = await uncover(driver, coverOf, await driver.read());
  if ('held' in found) throw new Refusal(`Nothing was stopped, because ${found.held}.`);
  const isStoppable = (now: Screen): boolean => isAtWork() && !coverOf(now);
  await escapeFrom(driver, (now) => isStoppable(now) && isInVimMode(now));
  return escapeFrom(driver, isStoppable);
}

/** There, Escape only returns to vim's normal mode, which has no sign. */
function isInVimMode({ composer }: Screen): boolean {
  return composer?.footer.some((line) => /^ +-- (INSERT|VISUAL|REPLACE)\b/.test(line)) ?? false;
}
