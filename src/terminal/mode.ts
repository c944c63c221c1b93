import type { Driver } from './driver.js';
import { Refusal } from './refusal.js';

/** Shift-Tab. `modeIn` gives nothing unless the message box has the keyboard: in a dialog, the same key can approve. */
export function nextMode<Screen>(
  driver: Driver<Screen>,
  modeIn: (screen: Screen) => string | undefined,
): Promise<void> {
  return driver.act(async () => {
    if (modeIn(await driver.read()) === undefined) throw new Refusal('A dialog is open. Answer it first.');
    await driver.attempt({
      key: 'BTab',
      when: (screen) => modeIn(screen) !== undefined,
      until: (screen, before) => modeIn(screen) !== modeIn(before),
      patienceMs: 1500,
    });
  });
}
