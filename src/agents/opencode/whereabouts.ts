import * as v from 'valibot';
import { letters } from '../../terminal/text.js';
import type { Api } from './api.js';
import { isUntitled } from './conversation.js';
import { messagesSchema, type Session, sessionSchema, statusSchema } from './schemas.js';
import type { Screen } from './screen.js';
import { textOf } from './translate.js';

const maxCandidates = 10;

/** `unknown` is never guessed at: another OpenCode in the same directory lists the same conversations. */
export type Whereabouts = { id: string } | 'home' | 'unknown';

/** Which conversation the pane shows. No route tells, so it goes by the pane's title, and then by its text. */
export async function locate(
  api: Api,
  screen: Screen,
  paneTitle: string,
  current: Session | undefined,
): Promise<Whereabouts> {
  const [, title] = /^OC \| (.*)/s.exec(paneTitle) ?? [];
  if (title === undefined && screen.isHome) return 'home';
  const cut = title && /^(.{30,}?)(…|\.\.\.)$/s.exec(title)?.[1];
  const fits = (session: Session): boolean =>
    title === undefined || session.title === title || (!!cut && session.title.startsWith(cut));
  if (current && fits(current)) return current;

  const all = await api.get('/session?roots=true&limit=200', v.array(sessionSchema));
  const candidates = all.filter((session) => !session.parentID && fits(session));
  if (title !== undefined && candidates.length === 1 && candidates[0]) return candidates[0];
  // Unlike the list, the status is this process's own.
  const status = await api.get('/session/status', statusSchema);
  const busy = candidates.filter(({ id }) => id in status);
  if (busy.length === 1 && busy[0]) return busy[0];

  const shown = letters(screen.lines.join(''));
  const matches: Session[] = [];
  for (const session of candidates.slice(0, maxCandidates)) {
    if (title === undefined && paneTitle === 'OpenCode' && !isUntitled(session)) continue;
    const messages = (await api.find(`/session/${session.id}/message?limit=4`, messagesSchema)) ?? [];
    const tail = letters(messages.map(textOf).findLast(Boolean) ?? '').slice(-40);
    if (tail !== '' && shown.includes(tail)) matches.push(session);
  }
  return (matches.length === 1 && matches[0]) || 'unknown';
}
