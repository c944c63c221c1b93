import { byId, element, icon, redraw, syncChildren } from './dom.js';
import { clockTime, summary } from './wording.js';

const COLORS = ['#4ba3e8', '#e8a93c', '#b370d0', '#55bb66', '#ee7299', '#ee6150'];
const LOCK = 'M6 11h12v9H6zm3 0V7a3 3 0 0 1 6 0v4';

export function showTopicList(chat) {
  const createRow = ({ id }) => element('a', { className: 'topic', href: `#${id}` });
  syncChildren(byId('topics'), chat.topics, createRow, (row, topic) => {
    const last = topic.messages.at(-1);
    row.ariaLabel = topic.name;
    row.ariaDescription = last ? summary(last) : null;
    redraw(row, [topic.name, topic.closed, last, unreadIn(topic).length], () => drawRow(topic, last));
  });
}

export function markRead({ id, messages }) {
  sessionStorage.setItem(`read:${id}`, messages.at(-1)?.id ?? 0);
}

/** The badge is grey while none of the unread messages would have rung the phone. */
export function showUnread(badge, topics) {
  const unread = topics.flatMap(unreadIn);
  Object.assign(badge, { textContent: unread.length, hidden: unread.length === 0, title: `${unread.length} unread` });
  badge.classList.toggle('quiet', !unread.some(({ silent }) => !silent));
}

function unreadIn({ id, messages }) {
  const readUpTo = Number(sessionStorage.getItem(`read:${id}`));
  return messages.filter((message) => message.fromBot && message.id > readUpTo);
}

function drawRow(topic, last) {
  const badge = element('span', { className: 'badge' });
  showUnread(badge, [topic]);
  const preview = last ? `${last.fromBot ? '' : 'You: '}${summary(last)}` : 'No messages yet';
  return [
    avatar(topic),
    element('span', { className: 'name' }, topic.name),
    element('span', { className: 'when' }, topic.closed && icon(LOCK, 'Closed'), last && clockTime(last.date)),
    element('span', { className: 'preview' }, preview),
    badge,
  ];
}

function avatar({ id, isGeneral, name }) {
  const initial = isGeneral ? '#' : (name.match(/[\p{L}\p{N}]/u)?.[0].toUpperCase() ?? '#');
  const node = element('span', { className: 'avatar' }, initial);
  node.style.background = isGeneral ? '#8b98a5' : COLORS[id % COLORS.length];
  return node;
}
