import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, id, optionalNumber, time } from './values.js';

export const topicKind = kind(
  'topic',
  v.object({
    id,
    /** Absent until Telegram has created the topic, which happens with its first message. */
    threadId: optionalNumber,
    name: v.string(),
    /** Telegram was asked to create it, but its answer has not come. */
    requested: flag,
    /** Why it takes no messages for now. `refused` is a fault of Telegram's, and `forbidden` is making it. */
    trouble: v.optional(v.picklist(['topics-off', 'closed', 'forbidden', 'refused'])),
    /** Its cards that had to go to General. */
    outside: v.optional(v.array(v.number())),
  }),
);

export const spendingKind = kind(
  'budget',
  v.object({
    id,
    expiries: v.array(time),
    blockedAt: time,
    blockedUntil: time,
    /** A 429 does not say which limit was hit, so a prompt waits only for one that a prompt has met. */
    promptsBlockedUntil: optionalNumber,
    /** By how much progress is slowed since the last 429. */
    slowdown: optionalNumber,
  }),
);

/** By the bot's id: the chat that was chosen with /start. */
export const pairingKind = kind('pairing', v.object({ id, chatId: v.number() }));
