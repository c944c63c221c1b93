import * as v from 'valibot';
import { type ItemOf, kind } from '../../store/kind.js';

export const spendingSchema = v.object({
  model: v.optional(v.string()),
  /** The thread's tokens so far. A count is written again whenever the limits change. */
  total: v.optional(v.number()),
  /** The latest response had a record of its own, so its count is not news. */
  isRecorded: v.optional(v.boolean()),
});

export const positionSchema = v.object({
  path: v.string(),
  offset: v.number(),
  turn: v.optional(
    v.object({
      id: v.string(),
      at: v.number(),
      announced: v.boolean(),
      spoke: v.boolean(),
      /** Set in an older transcript, from a prompt until the model responds. */
      isUnanswered: v.optional(v.boolean()),
    }),
  ),
  spending: v.optional(spendingSchema),
  /** When a turn last began or ended. */
  turnedAt: v.optional(v.number()),
  /** The tools that have been reported as started, and not yet as ended. */
  running: v.array(v.string()),
  /** Newer transcripts tell what a `!command` printed as an item, and then in the older form too. */
  hasPrinted: v.optional(v.boolean()),
  /** Lines in a row that were no entries. */
  strange: v.number(),
});

const savedPromptSchema = v.object({
  id: v.string(),
  /** The same whether it is seen on the socket or on screen, so that a card outlives a change between them. */
  key: v.string(),
  callId: v.optional(v.string()),
  choices: v.optional(v.string()),
});

export const savedKind = kind(
  'codex-position',
  v.object({
    /** The thread that was last confirmed to be the pane's. */
    id: v.optional(v.string()),
    hasHadOne: v.optional(v.boolean()),
    name: v.optional(v.string()),
    position: v.optional(positionSchema),
    /** In a thread that is found later, what came before this has been dealt with. */
    since: v.number(),
    prompts: v.array(savedPromptSchema),
    /** Sent, and not yet in the transcript. A `reason` is one for a refusal, which the chat has already. */
    sent: v.array(v.object({ text: v.string(), reason: v.boolean(), at: v.number(), lost: v.boolean() })),
    /** A `!command` from the chat has yet to print. The output of those from the desk stays there. */
    awaitsOutput: v.optional(v.boolean()),
    hasStash: v.optional(v.boolean()),
    /** When a turn began that is known only from the screen. */
    screenTurnAt: v.optional(v.number()),
  }),
);

export type Saved = ItemOf<typeof savedKind>;
