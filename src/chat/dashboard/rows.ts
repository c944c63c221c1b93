import type { Filter } from '../../grouping/filter.js';
import type { Session } from '../../hosts/session.js';
import type { Awaited, Chat } from '../feature.js';
import { unansweredSince } from './unanswered.js';

const pageSize = 10;
const byUrgency: Row['state'][] = ['waiting', 'unanswered', 'working', 'starting', 'idle', 'unreachable', 'exited'];

export interface Row {
  session: Session;
  /** An `unanswered` session is idle after a turn that the user has yet to answer. */
  state: Session['state'] | 'unanswered' | 'unreachable';
  since: number;
  /** Those that wait in its topic. */
  cards: Awaited[];
  project: string | undefined;
}

/** Most urgent first, then in the order of the projects, and then the one that has been so for longest. */
export function ranked(chat: Chat, filter?: Filter): Row[] {
  const { sessions, bindings, projects } = chat;
  const urgency = ({ state }: Row): number => byUrgency.indexOf(state);
  const place = ({ project }: Row): number => (project ? projects.names.indexOf(project) : projects.names.length);
  return sessions
    .all()
    .filter((session) => session.state !== 'exited' || bindings.topicOf(session.id))
    .filter((session) => filter?.matches(session) ?? true)
    .map((session) => rowOf(chat, session))
    .sort((a, b) => urgency(a) - urgency(b) || place(a) - place(b) || a.since - b.since);
}

/** The cards that wait in a topic, the oldest first. */
export function cardsIn({ awaited }: Chat, topic: string | undefined): Awaited[] {
  return awaited
    .all()
    .filter((card) => card.topic === topic)
    .sort((a, b) => a.since - b.since);
}

/** Pages go by urgency and only then by group, so a blocked agent is never on page seven. */
export function pageOf(rows: Row[], requested: number): { shown: Row[]; page: number; pages: number } {
  const pages = Math.max(1, Math.ceil(rows.length / pageSize));
  const page = Math.min(pages - 1, requested);
  return { shown: rows.slice(page * pageSize, (page + 1) * pageSize), page, pages };
}

function rowOf(chat: Chat, session: Session): Row {
  const { hosts, sessions, bindings, projects } = chat;
  const host = hosts.of(session);
  const cards = cardsIn(chat, bindings.topicOf(session.id));
  const row = { session, cards, project: projects.of(session) };
  if (!host.isReachable) return { ...row, state: 'unreachable', since: host.lostAt ?? session.since };
  if (cards[0]) return { ...row, state: 'waiting', since: cards[0].since };
  const [state, repliedAt] = [sessions.stateOf(session), unansweredSince(chat, session)];
  if (state === 'idle' && repliedAt) return { ...row, state: 'unanswered', since: repliedAt };
  return { ...row, state, since: session.since };
}
