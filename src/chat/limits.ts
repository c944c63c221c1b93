import { isAnyOf } from '../hosts/session.js';
import type { ItemOf } from '../store/kind.js';
import { limitOfferKind } from '../store/kinds/cards.js';
import { newId } from '../store/records.js';
import { button, type Chat, type Feature, inSessionTap } from './feature.js';
import { clockTime } from './wording.js';

/** Clocks differ, and an attempt that comes too early only meets the limit again. */
const marginMs = 2000;

type Offer = ItemOf<typeof limitOfferKind>;

/** When an agent stops at a rate or usage limit, offers to have it continue once the limit is over. */
export function limits({ sessions, bindings, outbox, records, transaction }: Chat): Feature {
  const offers = records(limitOfferKind);

  function show(offer: Offer, ending?: string): undefined {
    const topic = bindings.topicOf(offer.id);
    if (ending) offers.delete(offer.id);
    else offers.put(offer);
    const when = clockTime(offer.resetsAt);
    const text =
      ending ?? (offer.accepted ? `It will be told to continue at ${when}.` : `The limit resets at ${when}.`);
    const buttons = ending
      ? []
      : [[button(offer.accepted ? 'Cancel' : 'Continue then', 'limit', offer.key, Number(!offer.accepted))]];
    if (topic) outbox.show(`limit:${offer.key}`, { topic, priority: 'reply' }, { text, buttons });
  }

  /** By the clock rather than by a timer, which stands still while the machine sleeps. */
  function sweep(): void {
    for (const offer of offers.all().filter(({ accepted, resetsAt }) => accepted && Date.now() > resetsAt + marginMs)) {
      transaction(() => {
        const isThere = sessions.get(offer.id)?.runId === offer.runId;
        show(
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
    onSession({ id, runId }, event) {
      const offer = offers.get(id);
      if (offer && isAnyOf(event, 'turn-started', 'agent-exited')) show(offer, 'The offer to continue is over.');
      if (event.type !== 'failure' || !event.limit?.resetsAt || event.limit.resumesItself) return;
      show({ id, key: offer?.key ?? newId(), runId, resetsAt: event.limit.resetsAt, accepted: false });
    },
    onStart: () => sessions.onSweep(sweep),
  };
}
