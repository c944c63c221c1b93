import type { Driver } from '../../terminal/driver.js';
import { Refusal, unlessChanged } from '../../terminal/refusal.js';
import { drawn } from '../../terminal/text.js';

/** The shell's screen is read as one squashed string. */
type Shell = Driver<string>;

const always = (): boolean => true;
const shows = (line: string) => (screen: string) => drawn(screen).includes(drawn(line).slice(-20));

/** Puts the line at the prompt, and resolves with the pane as it was before. A draft goes to the shell's kill ring. */
export async function putAtPrompt(driver: Shell, line: string, readLines: () => Promise<string[]>): Promise<string[]> {
  await clearLine(driver);
  await atRest(driver);
  const atPrompt = await readLines();
  const until = (screen: string, before: string): boolean => screen !== before && shows(line)(screen);
  await driver.step({ paste: line, when: always, until }, 'The shell did not show the command, so it was not run.');
  return atPrompt;
}

/** Its outcome is the exit code, which may be long in coming. */
export async function pressEnter(driver: Shell, line: string): Promise<void> {
  await driver.attempt({ key: 'Enter', when: shows(line), until: 'later' });
}

export async function interrupt(driver: Shell, isRunning: () => boolean): Promise<void> {
  await unlessChanged(
    driver.attempt({ key: 'C-c', when: isRunning, until: () => !isRunning(), patienceMs: 300, reader: 'any' }),
  );
}

/**
 * A program may end on the first character, or by a time limit. An Enter would then have the shell run the rest.
 * `readsKeys` is whether the terminal is raw, which changes when a program stops taking single keys.
 */
export async function feedLine(
  driver: Shell,
  text: string,
  isRunning: () => boolean,
  readsKeys: () => Promise<boolean>,
): Promise<void> {
  const wasRaw = await readsKeys();
  // A password has no echo.
  await driver.attempt({ paste: text, when: isRunning, until: 'later', reader: 'same' });
  await driver.watchFor(() => !isRunning(), 200);
  const isSameReader = (await readsKeys()) === wasRaw;
  const when = (): boolean => isSameReader && isRunning();
  if (await unlessChanged(driver.attempt({ key: 'Enter', when, until: 'later', reader: 'last' }))) return;
  // Otherwise the next command clears it.
  if (!isRunning()) await atRest(driver).then(() => clearLine(driver));
  throw new Refusal('The program stopped reading before the line was complete. The rest was not run.');
}

/** With nothing to clear, bash would ring the bell. None of these keys need show. */
async function clearLine(driver: Shell): Promise<void> {
  for (const key of ['C-e', 'Space', 'C-u'] as const) await driver.attempt({ key, when: always, until: 'later' });
}

/** Resolves once the screen has stopped changing. */
export async function atRest(driver: Shell): Promise<void> {
  let last = await driver.read();
  for (let tries = 0; tries < 20; tries++) {
    const changed = await driver.watchFor((screen) => screen !== last && { screen }, 40);
    if (!changed) break;
    last = changed.screen;
  }
}
