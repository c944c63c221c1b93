import { basename } from 'node:path';
import { ifInTime, type Output } from '../../hosts/host.js';
import type { Session } from '../../hosts/session.js';
import {
  bold,
  clip,
  code,
  concat,
  italic,
  join,
  lines,
  link,
  paragraphs,
  type RichText,
} from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import type { Awaited, Chat } from '../feature.js';
import { age, contextUse, count, oneLine, onMachine, pathOn, stateIcons, todoCount } from '../wording.js';

const pageSize = 10;
const byUrgency: Row['state'][] = ['waiting', 'working', 'starting', 'idle', 'unreachable', 'exited'];

export interface Row {
  session: Session;
  state: Session['state'] | 'unreachable';
  since: number;
  /** Those that wait in its topic. */
  cards: Awaited[];
  /** The repository, or the directory outside one, with its machine. */
  group: string;
}

/** Most urgent first, and of those the one that has been so for longest. */
export function ranked(chat: Chat): Row[] {
  const { hosts, sessions, bindings } = chat;
  const rows = sessions
    .all()
    .filter((session) => session.state !== 'exited' || bindings.topicOf(session.id))
    .map((session): Row => {
      const host = hosts.of(session);
      const cards = cardsIn(chat, bindings.topicOf(session.id));
      const group = `${clip(pathOn(host, rootOf(session)), 60)}${onMachine(hosts, host)}`;
      if (!host.isReachable)
        return { session, state: 'unreachable', since: host.lostAt ?? session.since, cards, group };
      const state = cards.length > 0 ? 'waiting' : sessions.stateOf(session);
      return { session, state, since: cards[0]?.since ?? session.since, cards, group };
    });
  return rows.sort((a, b) => byUrgency.indexOf(a.state) - byUrgency.indexOf(b.state) || a.since - b.since);
}

/** The cards that wait in a topic, the oldest first. */
export function cardsIn({ awaited }: Chat, topic: string | undefined): Awaited[] {
  return awaited
    .all()
    .filter((card) => card.topic === topic)
    .sort((a, b) => a.since - b.since);
}

/** A program without a topic asks there. */
export function describeGeneral(chat: Chat): string | undefined {
  const cards = cardsIn(chat, general);
  const [oldest] = cards;
  return oldest && `${stateIcons.waiting} General · waiting ${age(oldest.since)} · ${count(cards.length, 'card')}`;
}

/** Pages go by urgency and only then by repository, so a blocked agent is never on page seven. */
export function pageOf(rows: Row[], requested: number): { shown: Row[]; page: number; pages: number } {
  const pages = Math.max(1, Math.ceil(rows.length / pageSize));
  const page = Math.min(pages - 1, requested);
  return { shown: rows.slice(page * pageSize, (page + 1) * pageSize), page, pages };
}

export async function describeRows(chat: Chat, rows: Row[]): Promise<RichText> {
  const details = await detailsOf(chat, rows);
  const entries = rows.map((row) =>
    entry(
      chat,
      row,
      details.find(({ sessionId }) => sessionId === row.session.id),
    ),
  );
  const groups = [...new Set(rows.map(({ group }) => group))];
  return paragraphs(
    ...groups.map((group) =>
      lines(concat('📁 ', code(group)), ...entries.filter((_, index) => rows[index]?.group === group)),
    ),
  );
}

/** A machine that is slow to answer is shown without them. */
async function detailsOf({ hosts }: Chat, rows: Row[]): Promise<Output<'details'>> {
  const asked = hosts.all().map((host) => {
    const sessionIds = rows.filter(({ session }) => hosts.of(session) === host).map(({ session }) => session.id);
    return sessionIds.length > 0 ? ifInTime(host, host.call('details', { sessionIds })) : undefined;
  });
  return (await Promise.all(asked)).flatMap((details) => details ?? []);
}

function rootOf({ repository, directory }: Session): string {
  return repository?.path ?? directory;
}

function entry(
  { sessions, bindings, outbox }: Chat,
  { session, state, since, cards }: Row,
  { branch, changed, ports: allPorts = [] }: Partial<Output<'details'>[number]> = {},
): RichText {
  const topic = bindings.topicOf(session.id);
  const url = outbox.topics.url(topic);
  const name = bold(clip(sessions.nameOf(session), 40));
  const ports = allPorts.slice(0, 4);
  const status = [
    concat(`${stateIcons[state]} `, url ? link(name, url) : name),
    `${state} ${age(since)}`,
    cards.length > 1 && count(cards.length, 'card'),
    todoCount(session.todos),
    !topic && 'no topic',
  ];
  const details = [
    session.agent,
    session.directory !== rootOf(session) && `${clip(basename(session.directory), 30)}/`,
    branch && clip(branch, 40),
    changed ? `${count(changed, 'file')} changed` : undefined,
    contextUse(session),
    ports.length > 0 && `:${ports.join(' :')}`,
  ];
  return lines(join(status, ' · '), session.title && italic(clip(oneLine(session.title), 60)), join(details, ' · '));
}
