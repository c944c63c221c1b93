import type { InlineKeyboardButton, MessageEntity, ReactionTypeEmoji, Update } from 'grammy/types';
import * as v from 'valibot';
import { kind } from '../kind.js';
import { flag, foreign, id, optionalNumber, optionalText, texts, time } from './values.js';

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

const message = v.looseObject({ message_id: v.number(), date: v.number(), chat: v.looseObject({ id: v.number() }) });

/** A row of `updates` that has yet to be handled. */
export const updateKind = kind(
  'update',
  foreign<Update>({
    update_id: v.number(),
    message: v.optional(message),
    edited_message: v.optional(message),
    callback_query: v.optional(
      v.looseObject({ id, from: v.looseObject({ id: v.number() }), message: v.optional(message) }),
    ),
  }),
);

const content = {
  text: v.object({
    text: v.string(),
    entities: v.array(foreign<MessageEntity>({ type: v.string(), offset: v.number(), length: v.number() })),
  }),
  buttons: v.optional(v.array(v.array(foreign<InlineKeyboardButton>({ text: v.string() })))),
  ring: v.optional(v.union([v.boolean(), v.picklist(['turn', 'reminder'])])),
  replyTo: optionalNumber,
  since: optionalNumber,
};
/** How often an upload has broken off while Telegram answered other calls. */
const tries = optionalNumber;
/** Which ones there are is for Telegram to say. */
const emoji = v.pipe(
  v.string(),
  v.transform((value) => value as ReactionTypeEmoji['emoji']),
);

/** A row of `outbox`: what is to be done. The queue's SQL reads `kind` and `since` too. */
export const callKind = kind(
  'call',
  v.variant('kind', [
    /** With a key whose message exists, an edit. `amendOnly` drops it when there is none. */
    v.object({ kind: v.literal('text'), ...content, amendOnly: flag }),
    v.object({ kind: v.literal('document'), ...content, name: v.string(), tries }),
    /**
     * With a name, its file is an image. Otherwise it is a sketch, which is drawn only when its turn has come.
     * With no file, only the caption changes.
     */
    v.object({ kind: v.literal('picture'), ...content, name: optionalText, asDocument: flag, amendOnly: flag, tries }),
    v.object({ kind: v.literal('delete') }),
    v.object({ kind: v.literal('close-topic'), closed: v.boolean() }),
    v.object({ kind: v.literal('pin'), messageId: v.number(), pinned: v.boolean() }),
    v.object({ kind: v.literal('react'), messageId: v.number(), emoji }),
    v.object({ kind: v.literal('rename-topic'), name: v.string() }),
  ]),
  [(older) => older],
);

/** What a picture is drawn from. */
export const sketchKind = kind(
  'sketch',
  v.object({ rows: texts, columns: v.number(), cursor: v.optional(v.object({ x: v.number(), y: v.number() })) }),
);
