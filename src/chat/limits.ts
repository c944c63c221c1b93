import { isAnyOf } from '../hosts/session.js';
import type { ItemOf } from '../store/kind.js';
import { limitOfferKind } from '../store/kinds/cards.js';
import { handOverKind } from '../store/kinds/hand-over.js';
import { newId } from '../store/records.js';
import type { Keyboard } from '../telegram/outbox/outbox.js';
import { lines } from '../telegram/rich-text.js';
import { button, type Chat, type Feature, inSessionTap } from './feature.js';
import { isInRun, successorButtons, successorsOf } from './hand-over/successors.js';
import { clockTime } from './wording.js';

/** Clocks differ, and an attempt that comes too early only meets the limit again. */
const marginMs = 2000;
/** The card follows the reply that tells of the limit, unless the turn stays open for longer than this. */
const turnEndMs = 2500;

type Offer = ItemOf<typeof limitOfferKind>;

/** When an agent stops at a rate or usage limit, offers to have it continue once that is over, or another agent now. */
export function limits(chat: Chat): Feature {
  const { sessions, bindings, outbox, records, transaction, log } = chat;
  const offers = records(limitOfferKind);
  const handOvers = records(handOverKind);
  /** By the id of a session with an offer: the buttons for the other agents on its machine. */
  const alternatives = new Map<string, Keyboard>();

  /** By the session's id: when its offer is shown at the latest. */
  const unshown = new Map<string, number>();

  function show(offer: Offer): undefined {
    unshown.delete(offer.id);
    const { id, key, resetsAt, accepted } = offers.put(offer);
    const [topic, others] = [bindings.topicOf(id), alternatives.get(id)];
    if (!others) findAlternatives(offer).catch((error) => log.debug('Could not look for other agents', error));
    if (!topic || !(resetsAt || others?.length)) return;
    const text = lines(
      !!resetsAt && `${accepted ? 'It will be told to continue' : 'The limit resets'} at ${clockTime(resetsAt)}.`,
      !!others?.length && 'Another agent can take over now, with the task, the recent conversation and the diff.',
    );
    const own = resetsAt ? [button(accepted ? 'Cancel' : 'Continue then', 'limit', key, Number(!accepted))] : [];
    outbox.show(`limit:${key}`, { topic, priority: 'reply' }, { text, buttons: [own, ...(others ?? [])] });
  }

  /** The card does not wait for this, which takes a login shell. */
  async function findAlternatives({ id, key }: Offer): Promise<void> {
    const session = sessions.get(id);
    const agents = session && !isInRun(chat, session) ? await successorsOf(chat, session) : [];
    const offer = offers.get(id);
    if (!session || offer?.key !== key) return;
    alternatives.set(id, successorButtons(session, agents));
    if (agents.length > 0) show(offer);
  }

  function end({ id, key }: Offer, text: string): void {
    const topic = bindings.topicOf(id) ?? handOvers.get(id)?.topic;
    offers.delete(id);
    alternatives.delete(id);
    unshown.delete(id);
    if (topic) outbox.amend(`limit:${key}`, { topic, priority: 'reply' }, { text });
  }

  // Not before the brief has arrived: a hand-over that fails leaves the offer as it was.
  handOvers.watch((id, handOver) => {
    const offer = offers.get(id);
    if (offer && handOver && !handOver.briefId) end(offer, 'Another agent took over at the limit.');
  });

  /** By the clock rather than by a timer, which stands still while the machine sleeps. */
  function sweep(): void {
    for (const offer of offers.all()) if (Date.now() > (unshown.get(offer.id) ?? Infinity)) show(offer);
    const isDue = ({ id, accepted, resetsAt = Infinity }: Offer): boolean =>
      accepted && Date.now() > resetsAt + marginMs && !handOvers.get(id);
    for (const offer of offers.all().filter(isDue)) {
      transaction(() => {
        const isThere = sessions.get(offer.id)?.runId === offer.runId;
        end(
          offer,
          isThere ? 'The limit is over, and it was told to continue.' : 'The limit is over, but that agent has ended.',
        );
        if (isThere)
          sessions.inbox.submit({
            sessionId: offer.id,
            text: 'Continue.',
            messageId: 0,
            sentAt: Date.now(),
            typedByUser: false,
          });
      });
    }
  }

  return {
    needNoMachine: ['limit'],
    buttons: {
      limit: inSessionTap(({ id }, { args: [key, accept] }) => {
        const offer = offers.get(id);
        return offer && offer.key === key ? show({ ...offer, accepted: accept === '1' }) : 'That offer is over.';
      }),
    },
    onSession({ id, runId, inTurn }, event) {
      const offer = offers.get(id);
      if (offer && isAnyOf(event, 'turn-started', 'agent-exited')) end(offer, 'The offer to continue is over.');
      if (offer && event.type === 'turn-ended' && unshown.has(id)) show(offer);
      if (event.type !== 'failure' || !event.limit) return;
      const resetsAt = event.limit.resumesItself ? undefined : event.limit.resetsAt;
      const next = offers.put({ id, key: offer?.key ?? newId(), runId, resetsAt, accepted: false });
      if (inTurn) unshown.set(id, Date.now() + turnEndMs);
      else show(next);
    },
    onStart() {
      for (const { id, key } of offers.all()) if (!outbox.has(`limit:${key}`)) unshown.set(id, 0);
      sessions.onSweep(sweep);
    },
  };
}
