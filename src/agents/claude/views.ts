import type { Driver, Step } from '../../terminal/driver.js';
import type { Key } from '../../terminal/terminal.js';
import type { Screen } from './screen.js';

/** Enough to climb a long list of subagents. */
const maxSteps = 30;

/** What keeps keys from the main conversation, in words that complete "Held, because …". */
export function coverOf({ transcriptView, sessionList, otherSession, composer }: Screen): string | undefined {
  if (transcriptView) return 'the transcript view is open at the desk';
  if (sessionList) return 'the list of sessions is open at the desk';
  if (otherSession) return 'another session is open at the desk';
  // The classic renderer searches from below the box, which shows the match.
  if (composer?.footer.some((line) => /^ {2}(search prompts|no matching prompt):/.test(line)))
    return 'a search of earlier prompts is open at the desk';
  if (composer?.isSubagents) return 'a subagent’s view is open at the desk';
  return composer?.listCursor && 'the list of subagents is in use at the desk';
}

/** Leaves the views that someone may have left open, but none with a draft. Resolves with whether it pressed a key. */
export async function showMainConversation(driver: Driver<Screen>, first: Screen): Promise<boolean> {
  let screen: Screen | undefined = first;
  let steps = 0;
  for (; screen && steps < maxSteps; steps++) {
    const step = stepFrom(screen);
    if (!step) break;
    screen = await driver.attempt(step);
  }
  return steps > 0;
}

function stepFrom(screen: Screen): Step<Screen> | undefined {
  const key = keyOutOf(screen);
  const when = (now: Screen): boolean => keyOutOf(now) === key && coverOf(now) === coverOf(screen);
  if (!key) return undefined;
  if (screen.composer) return { key, when, until: (now, before) => placeIn(now) !== placeIn(before), patienceMs: 2000 };
  return { key, when, until: ({ composer, dialog }) => composer || dialog };
}

function keyOutOf({ transcriptView, sessionList, composer, dialog }: Screen): Key | undefined {
  if (transcriptView) return 'C-o';
  if (sessionList) return sessionList.hasDraft ? undefined : 'Escape';
  if (!composer || dialog) return undefined;
  // Never Escape, which stops the subagent.
  if (composer.listCursor) return composer.listCursor === 'main' && composer.isSubagents ? 'Enter' : 'Up';
  return composer.isSubagents && !composer.text ? 'Down' : undefined;
}

/** Without the subagents' clocks, which run by themselves. */
function placeIn({ composer }: Screen): string {
  return `${composer?.isSubagents} ${composer?.footer.map((line) => line.slice(0, 50).replace(/\d/g, ''))}`;
}
