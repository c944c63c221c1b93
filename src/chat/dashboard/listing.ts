import { basename } from 'node:path';
import { type Checkout, changedPaths, checkoutOf } from '../../fleet/checkout.js';
import type { Session } from '../../sessions/session.js';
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
import { age, contextUse, count, oneLine, shortPath, stateIcons, todoCount } from '../wording.js';

const pageSize = 10;
const byUrgency: Session['state'][] = ['waiting', 'working', 'starting', 'idle', 'exited'];

export interface Row {
  session: Session;
  state: Session['state'];
  since: number;
  /** Those that wait in its topic. */
  cards: Awaited[];
  checkout: Checkout | undefined;
  /** The repository, or the directory outside one. */
  group: string;
}

/** Most urgent first, and of those the one that has been so for longest. */
export function ranked(chat: Chat): Row[] {
  const { sessions, bindings } = chat;
  const rows = sessions
    .all()
    .filter((session) => session.state !== 'exited' || bindings.topicOf(session.id))
    .map((session): Row => {
      const checkout = checkoutOf(session.directory);
      const cards = cardsIn(chat, bindings.topicOf(session.id));
      const state = cards.length > 0 ? 'waiting' : sessions.stateOf(session);
      const since = cards[0]?.since ?? session.since;
      return { session, state, since, cards, checkout, group: checkout?.repository ?? session.directory };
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
  const roots = [...new Set(rows.flatMap(({ checkout }) => checkout?.root ?? []))];
  const changes = new Map<string, number | undefined>();
  for (const root of roots)
    changes.set(
      root,
      await changedPaths(root).then(
        ({ length }) => length,
        () => undefined,
      ),
    );
  const entries = await Promise.all(rows.map((row) => entry(chat, row, changes.get(row.checkout?.root ?? ''))));
  const groups = [...new Set(rows.map(({ group }) => group))];
  return paragraphs(
    ...groups.map((group) =>
      lines(
        concat('📁 ', code(clip(shortPath(group), 60))),
        ...entries.filter((_, index) => rows[index]?.group === group),
      ),
    ),
  );
}

async function entry(
  { sessions, bindings, outbox }: Chat,
  { session, state, since, cards, checkout, group }: Row,
  changed: number | undefined,
): Promise<RichText> {
  const topic = bindings.topicOf(session.id);
  const url = outbox.topics.url(topic);
  const name = bold(clip(session.name, 40));
  const ports = (await sessions.panes.ports(session)).slice(0, 4);
  const status = [
    concat(`${stateIcons[state]} `, url ? link(name, url) : name),
    `${state} ${age(since)}`,
    cards.length > 1 && count(cards.length, 'card'),
    todoCount(session.todos),
    !topic && 'no topic',
  ];
  const details = [
    session.agent,
    session.directory !== group && `${clip(basename(session.directory), 30)}/`,
    checkout?.branch && clip(checkout.branch, 40),
    changed ? `${count(changed, 'file')} changed` : undefined,
    contextUse(session),
    ports.length > 0 && `:${ports.join(' :')}`,
  ];
  return lines(join(status, ' · '), session.title && italic(clip(oneLine(session.title), 60)), join(details, ' · '));
}
