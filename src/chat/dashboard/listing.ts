import { basename } from 'node:path';
import { spell } from '../../grouping/label.js';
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
import { verbatim } from '../../telegram/text/advice.js';
import { general } from '../../telegram/topics.js';
import type { Chat } from '../feature.js';
import { starterOf } from '../programs/lineage.js';
import { pullRequestLine } from '../pull-requests/dashboard.js';
import { age, contextUse, count, oneLine, onMachine, pathOn, stateIcons, todoCount } from '../wording.js';
import { cardsIn, type Row } from './rows.js';

const icons: Record<Row['state'], string> = { ...stateIcons, unanswered: '💬' };

/** A program without a topic asks there. */
export function describeGeneral(chat: Chat): string | undefined {
  const cards = cardsIn(chat, general);
  const [oldest] = cards;
  return oldest && `${stateIcons.waiting} General · waiting ${age(oldest.since)} · ${count(cards.length, 'card')}`;
}

/** Each group stands where its first row would. */
export async function describeRows(chat: Chat, rows: Row[]): Promise<RichText> {
  const details = await detailsOf(chat, rows);
  const groups = new Map<string, RichText[]>();
  for (const row of rows) {
    const heading = headingOf(chat, row);
    const own = details.find(({ sessionId }) => sessionId === row.session.id);
    groups.set(heading.text, [...(groups.get(heading.text) ?? [heading]), entry(chat, row, own)]);
  }
  return paragraphs(...[...groups.values()].map((group) => lines(...group)));
}

/** Outside a project: the repository, or the directory outside one. */
function headingOf({ hosts }: Chat, { session, project }: Row): RichText {
  if (project) return concat('🗂 ', code(project));
  return concat('📁 ', code(clip(pathOn(hosts.of(session), rootOf(session)), 60)));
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
  chat: Chat,
  { session, state, since, cards, project }: Row,
  { branch, changed, conflictsWith, ports: allPorts = [] }: Partial<Output<'details'>[number]> = {},
): RichText {
  const { hosts, sessions, bindings, labels, outbox } = chat;
  const topic = bindings.topicOf(session.id);
  const url = outbox.topics.url(topic);
  const name = bold(clip(sessions.nameOf(session), 40));
  const ports = allPorts.slice(0, 4);
  const status = [
    concat(`${icons[state]} `, url ? link(name, url) : name),
    `${state} ${age(since)}`,
    cards.length > 1 && count(cards.length, 'card'),
    todoCount(session.todos),
    !topic && 'no topic',
  ];
  const folder = basename(session.directory);
  const isFolderNews = project ? folder !== session.name && folder !== project : session.directory !== rootOf(session);
  const starter = starterOf(chat, session);
  const tags = labels.of(session.id).map(spell).join(' ');
  const details = [
    `${session.agent ?? ''}${onMachine(hosts, hosts.of(session))}`.trim(),
    isFolderNews && `${clip(folder, 30)}/`,
    branch && clip(branch, 40),
    changed ? `${count(changed, 'file')} changed` : undefined,
    contextUse(session),
    ports.length > 0 && `:${ports.join(' :')}`,
  ];
  return lines(
    join(status, ' · '),
    session.title && italic(clip(oneLine(session.title), 60)),
    join(details, ' · '),
    conflictsWith && verbatim(`⚠️ conflicts with ${clip(conflictsWith, 40)}`),
    pullRequestLine(chat, session, branch),
    starter && verbatim(`↳ started by ${clip(sessions.nameOf(starter), 40)}`),
    tags && verbatim(`🏷 ${clip(tags, 60)}`),
  );
}
