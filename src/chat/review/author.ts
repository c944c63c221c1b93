import type { Session } from '../../hosts/session.js';
import { idOf } from '../../store/records.js';
import type { Review } from './view.js';

type Author = Review['author'];

export function authorOf({ id, host = '', directory, launchedWith }: Session): NonNullable<Author> {
  return { sessionId: id, place: idOf(host, launchedWith?.directory ?? directory) };
}

/** A topic can be given to another session. One that was started anew in the same place carries the work on. */
export function isAuthor(session: Session | undefined, author: Author): boolean {
  return session !== undefined && (session.id === author?.sessionId || authorOf(session).place === author?.place);
}
