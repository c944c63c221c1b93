import { parseFilter } from '../../grouping/filter.js';
import { isAnyOf, statusEvents } from '../../hosts/session.js';
import { pinKind } from '../../store/kinds/cards.js';
import { newId } from '../../store/records.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { type Chat, type Feature, type Incoming, pageNumber, type Tap } from '../feature.js';
import { followedIn } from '../pull-requests/dashboard.js';
import { LatestList } from './latest.js';
import { next } from './next.js';
import { ranked } from './rows.js';
import { noteAnswers } from './unanswered.js';
import { filterIn, killChoices, killQuestion, listCard, type View } from './view.js';

const afterEventMs = 1000;
/** Ages, ports and the files change without an event. */
const refreshMs = 60_000;

/** `/sessions`, which keeps itself current while it is pinned, and `/next`. */
export function dashboard(chat: Chat, features: Feature[]): Feature {
  const { sessions, labels, outbox, records, awaited, log } = chat;
  const pins = records(pinKind);
  const latest = new LatestList(chat);
  let isScheduled = false;
  let lastShown = '';
  let lastCards = '';

  const viewIn = (tap: Tap): View => ({ filter: filterIn(chat, tap), page: pageNumber(tap.args.at(-1)) });

  async function list({ topic }: Incoming, argument: string): Promise<void> {
    const view = { filter: parseFilter(chat, argument).text, page: 0 };
    const [key, card] = [`sessions:${newId()}`, await listCard(chat, view, false)];
    outbox.send({ topic, priority: 'answer' }, card, key);
    latest.note(key, topic, view, card);
    for (const { onListed } of features) onListed?.();
  }

  async function showList({ topic, messageId, edit }: Tap, view: View): Promise<undefined> {
    latest.forget();
    const isPinned = pins.get('pinned')?.messageId === messageId;
    if (isPinned) pins.update('pinned', { ...view, busyUntil: 0 });
    const card = await listCard(chat, view, isPinned);
    if (isPinned) lastShown = JSON.stringify(card);
    edit(card);
    if (!isPinned) latest.note(outbox.adopt(messageId), topic, view, card);
    for (const { onListed } of features) onListed?.();
  }

  function ask({ messageId, edit }: Tap, question: Outgoing): undefined {
    if (pins.get('pinned')?.messageId === messageId) pins.update('pinned', { busyUntil: Date.now() + refreshMs });
    lastShown = '';
    latest.forget();
    edit(question);
  }

  async function refreshPinned(): Promise<void> {
    isScheduled = false;
    const pin = pins.get('pinned');
    if (!pin || (pin.busyUntil ?? 0) > Date.now()) return;
    const key = outbox.keyOf(pin.messageId);
    // The message was deleted.
    if (!key) return pins.delete('pinned');
    const card = await listCard(chat, pin, true);
    if (pins.get('pinned') !== pin || JSON.stringify(card) === lastShown) return;
    lastShown = JSON.stringify(card);
    outbox.amend(outbox.adopt(pin.messageId), { topic: pin.topic, priority: 'progress' }, card);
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

  return {
    commands: [
      { name: 'sessions', description: 'All sessions, most urgent first', run: list },
      { name: 'next', description: 'The session that has waited longest', run: (incoming) => next(chat, incoming) },
    ],
    needNoMachine: ['sessions', 'pin', 'kill-which', 'kill-ask', 'kill'],
    buttons: {
      sessions: (tap) => showList(tap, viewIn(tap)),
      pin(tap) {
        const { topic, messageId } = tap;
        const [view, former] = [viewIn(tap), pins.get('pinned')];
        pins.delete('pinned');
        if (former) outbox.pin(former.topic, former.messageId, false);
        if (former?.messageId !== messageId) {
          pins.put({ id: 'pinned', topic, messageId, ...view });
          outbox.pin(topic, messageId, true);
        }
        return showList(tap, view);
      },
      'kill-which': (tap) => ask(tap, killChoices(chat, viewIn(tap))),
      async 'kill-ask'(tap) {
        const row = ranked(chat).find(({ session }) => session.id === tap.args.at(-1));
        return row ? ask(tap, await killQuestion(chat, row, filterIn(chat, tap))) : 'That window is already gone.';
      },
      async kill(tap) {
        const [session, filter] = [sessions.get(tap.args.at(-1)), filterIn(chat, tap)];
        if (session) await sessions.call(session, 'kill', {});
        await showList(tap, { filter, page: 0 });
        return session ? `Killed ${session.name}.` : 'That window is already gone.';
      },
    },
    onSession(session, event) {
      noteAnswers(chat, session, event);
      if (statusEvents.has(event.type) || isAnyOf(event, 'renamed', 'closed', 'turn-ended')) refreshSoon();
    },
    onHost: refreshSoon,
    onStart() {
      refreshSoon();
      labels.onChange(refreshSoon);
      followedIn(chat).watch(() => {
        refreshSoon();
        latest.refreshSoon();
      });
      sessions.onSweep(noticeCards);
      setInterval(refreshSoon, refreshMs).unref();
    },
  };
}
