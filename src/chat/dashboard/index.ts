import { isAnyOf, statusEvents } from '../../hosts/session.js';
import { pinKind } from '../../store/kinds/cards.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { bold, concat, paragraphs } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import { distinctLabels } from '../button-labels.js';
import { button, type Chat, type Feature, type Incoming, pageNumber, pager, type Tap } from '../feature.js';
import { age } from '../wording.js';
import { cardsIn, describeGeneral, describeRows, pageOf, ranked } from './listing.js';

const afterEventMs = 1000;
/** Ages, ports and the files change without an event. */
const refreshMs = 60_000;

/** `/sessions`, which keeps itself current while it is pinned, and `/next`. */
export function dashboard(chat: Chat): Feature {
  const { sessions, bindings, outbox, records, awaited, log } = chat;
  const pins = records(pinKind);
  let isScheduled = false;
  let lastShown = '';
  let lastCards = '';

  async function list(requested: number, isPinned = false): Promise<Outgoing> {
    const rows = ranked(chat);
    const { shown, page, pages } = pageOf(rows, requested);
    const kill = rows.length > 0 ? [button('Kill…', 'kill-which', page)] : [];
    const position = pages > 1 && `Page ${page + 1} of ${pages} · ${rows.length} sessions`;
    return {
      text: paragraphs(
        describeGeneral(chat),
        rows.length > 0
          ? await describeRows(chat, shown)
          : 'No sessions. Start an agent in tmux, and it gets a topic here.',
        position,
      ),
      buttons: [
        pager(page, page < pages - 1, 'sessions'),
        [button('Refresh', 'sessions', page), button(isPinned ? 'Unpin' : 'Pin', 'pin', page), ...kill],
      ],
    };
  }

  async function showList({ messageId, edit }: Tap, page: number): Promise<undefined> {
    const isPinned = pins.get('pinned')?.messageId === messageId;
    if (isPinned) pins.update('pinned', { page, busyUntil: 0 });
    const view = await list(page, isPinned);
    if (isPinned) lastShown = JSON.stringify(view);
    edit(view);
  }

  function ask({ messageId, edit }: Tap, question: Outgoing): undefined {
    if (pins.get('pinned')?.messageId === messageId) pins.update('pinned', { busyUntil: Date.now() + refreshMs });
    lastShown = '';
    edit(question);
  }

  async function refreshPinned(): Promise<void> {
    isScheduled = false;
    const pin = pins.get('pinned');
    if (!pin || (pin.busyUntil ?? 0) > Date.now()) return;
    const key = outbox.keyOf(pin.messageId);
    // The message was deleted.
    if (!key) return pins.delete('pinned');
    const view = await list(pin.page, true);
    if (pins.get('pinned') !== pin || JSON.stringify(view) === lastShown) return;
    lastShown = JSON.stringify(view);
    outbox.amend(outbox.adopt(pin.messageId), { topic: pin.topic, priority: 'progress' }, view);
  }

  function refreshSoon(): void {
    if (isScheduled || !pins.get('pinned')) return;
    isScheduled = true;
    setTimeout(
      () => refreshPinned().catch((error) => log.warn('Could not refresh the dashboard', error)),
      afterEventMs,
    ).unref();
  }

  /** No session's event tells of a program's question. */
  function noticeCards(): void {
    const cards = awaited
      .all()
      .map(({ id }) => id)
      .join();
    if (cards !== lastCards) refreshSoon();
    lastCards = cards;
  }

  function next({ topic: here, respond }: Incoming): void {
    const places = ranked(chat).flatMap(({ session, state, since, cards }) => {
      const topic = bindings.topicOf(session.id);
      return topic ? { name: sessions.nameOf(session), topic, state, since, cards } : [];
    });
    const cards = cardsIn(chat, general);
    if (cards[0]) places.push({ name: 'General', topic: general, state: 'waiting', since: cards[0].since, cards });
    places.sort((a, b) => a.since - b.since);
    const place = places.find(({ state }) => state === 'waiting') ?? places.find(({ state }) => state === 'idle');
    if (!place) return respond('No session is waiting for you.');
    const { name, topic, state, since } = place;
    const what = state === 'waiting' ? 'needs your answer' : 'is idle, and none needs an answer';
    const more = places.reduce((sum, each) => sum + each.cards.length, 0) - Math.min(1, place.cards.length);
    const text = concat(
      bold(name),
      ` ${what} (${age(since)}).`,
      more > 0 && (more === 1 ? ' One more card waits.' : ` ${more} more cards wait.`),
    );
    const url = outbox.topics.url(topic);
    const replyTo = outbox.messageIdOf(place.cards[0]?.id ?? '');
    // A private chat has no links to topics, but a new message lifts this one to the top of the list.
    if (!url && topic !== here) outbox.send({ topic, priority: 'answer' }, { text: '👉 This one is next.', replyTo });
    respond({ text, buttons: url ? [[{ text: 'Open', url }]] : [], replyTo: topic === here ? replyTo : undefined });
  }

  return {
    commands: [
      {
        name: 'sessions',
        description: 'All sessions, most urgent first',
        run: async ({ respond }) => respond(await list(0)),
      },
      { name: 'next', description: 'The session that has waited longest', run: next },
    ],
    needNoMachine: ['sessions', 'pin', 'kill-which', 'kill-ask', 'kill'],
    buttons: {
      sessions: (tap) => showList(tap, pageNumber(tap.args[0])),
      pin(tap) {
        const { topic, messageId } = tap;
        const former = pins.get('pinned');
        pins.delete('pinned');
        if (former) outbox.pin(former.topic, former.messageId, false);
        if (former?.messageId !== messageId) {
          pins.put({ id: 'pinned', topic, messageId, page: 0 });
          outbox.pin(topic, messageId, true);
        }
        return showList(tap, pageNumber(tap.args[0]));
      },
      'kill-which'(tap) {
        const { shown, page } = pageOf(ranked(chat), pageNumber(tap.args[0]));
        const labels = distinctLabels(shown.map(({ session }) => sessions.nameOf(session)));
        const choices = shown.map(({ session }, index) => [button(labels[index] ?? '', 'kill-ask', session.id)]);
        return ask(tap, { text: 'Kill which session?', buttons: [...choices, [button('Back', 'sessions', page)]] });
      },
      async 'kill-ask'(tap) {
        const row = ranked(chat).find(({ session }) => session.id === tap.args[0]);
        if (!row) return 'That window is already gone.';
        return ask(tap, {
          text: paragraphs(
            await describeRows(chat, [row]),
            'Kill it? This closes its tmux window and ends everything that runs in it.',
          ),
          buttons: [[{ ...button('Kill', 'kill', row.session.id), style: 'danger' }, button('Keep', 'sessions', 0)]],
        });
      },
      async kill(tap) {
        const session = sessions.get(tap.args[0]);
        if (session) await sessions.call(session, 'kill', {});
        await showList(tap, 0);
        return session ? `Killed ${session.name}.` : 'That window is already gone.';
      },
    },
    onSession(_, event) {
      if (statusEvents.has(event.type) || isAnyOf(event, 'renamed', 'closed', 'turn-ended')) refreshSoon();
    },
    onHost: refreshSoon,
    onStart() {
      refreshSoon();
      sessions.onSweep(noticeCards);
      setInterval(refreshSoon, refreshMs).unref();
    },
  };
}
