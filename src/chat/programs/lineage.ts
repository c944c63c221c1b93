// Who started whom, and who watches over the others.
import type { Session } from '../../hosts/session.js';
import { mailboxKind } from '../../store/kinds/fleet.js';
import type { Chat } from '../feature.js';

export function hasRole({ labels }: Chat, { id }: Session, role: string): boolean {
  return labels.of(id).some(({ key, value }) => key === 'role' && value.toLowerCase() === role);
}

/** The session that spawned this one, or asked for the run that it is part of. */
export function starterOf({ sessions, runs, records }: Chat, { id }: Session): Session | undefined {
  const run = runs.records.all().find(({ steps }) => steps.some(({ sessionId }) => sessionId === id));
  return sessions.get(records(mailboxKind).get(id)?.parent ?? run?.askerId);
}

/** A supervisor that has had mail since a person last spoke to it. What it reads of has rung already. */
export function isReadingReports(chat: Chat, session: Session): boolean {
  return hasRole(chat, session, 'supervisor') && (chat.records(mailboxKind).get(session.id)?.depth ?? 0) > 0;
}
