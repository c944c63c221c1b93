import type { Cover } from '../../terminal/cover.js';
import { type Composer, readScreen, type Screen } from './screen.js';

export const coverIn = (rows: string[]): string | undefined => coverOf(readScreen(rows))?.reason;

export function coverOf({ transcriptView, sessionList, otherSession, composer, dialog }: Screen): Cover | undefined {
  if (transcriptView) return { reason: 'the transcript view is open at the desk', key: 'C-o' };
  if (sessionList) {
    const { hasDraft } = sessionList;
    return { reason: 'the list of sessions is open at the desk', key: hasDraft ? 'C-u' : 'Escape', disturbs: hasDraft };
  }
  // Only at its empty prompt does Left lead to the list.
  if (otherSession)
    return {
      reason: 'another session is open at the desk',
      key: otherSession.isAtRest ? 'Left' : undefined,
      disturbs: true,
    };
  if (!composer) return undefined;
  // The classic renderer searches from below the box, which shows the match.
  if (composer.footer.some((line) => /^ {2}(search prompts|no matching prompt):/.test(line)))
    return { reason: 'a search of earlier prompts is open at the desk', key: 'Escape', disturbs: true };
  if (!composer.isSubagents && !composer.listCursor) return undefined;
  const reason = composer.isSubagents
    ? 'a subagent’s view is open at the desk'
    : 'the list of subagents is in use at the desk';
  // Without the subagents' clocks, which run by themselves.
  const place = composer.footer.map((line) => line.slice(0, 50).replace(/\d/g, '')).join();
  return { reason, place, ...(!dialog && wayFromSubagent(composer)) };
}

/** Never Escape, which stops the subagent. */
function wayFromSubagent({ listCursor, isSubagents, text, stashFull }: Composer): Pick<Cover, 'key' | 'disturbs'> {
  if (listCursor) return { key: listCursor === 'main' && isSubagents ? 'Enter' : 'Up' };
  return text ? { key: stashFull ? undefined : 'C-s', disturbs: true } : { key: 'Down' };
}
