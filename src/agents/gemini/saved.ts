import * as v from 'valibot';
import { type ItemOf, kind } from '../../store/kind.js';

export const positionSchema = v.object({
  session: v.optional(v.object({ id: v.string(), path: v.string() })),
  /** Absent until the file has been found. */
  offset: v.optional(v.number()),
  /** Older messages have been reported, or are history. */
  since: v.number(),
  /** The latest message, and which parts of it have been reported. */
  latest: v.optional(v.object({ id: v.string(), reported: v.array(v.string()) })),
  /** Set while copies of the history are being appended. */
  lastCopyAt: v.optional(v.number()),
  /** The transcript marks no turns. One is `answered` while nothing in it calls for more. */
  turn: v.optional(v.object({ startedAt: v.number(), answered: v.boolean() })),
});

const savedPromptSchema = v.object({
  id: v.string(),
  identity: v.string(),
  callId: v.optional(v.string()),
  /** Stands for the choices as last reported. */
  choices: v.optional(v.string()),
});

export const checkedSchema = v.object({
  /** The last exchange on screen that has been accounted for. */
  prompt: v.string(),
  count: v.number(),
  at: v.number(),
  /** The last prompt in the transcript at that time. */
  recorded: v.optional(v.string()),
  /** No transcript is known to hold this turn, so the screen gives its reply. */
  byScreen: v.boolean(),
});

export const savedKind = kind(
  'gemini-position',
  v.object({
    position: positionSchema,
    prompt: v.optional(savedPromptSchema),
    witnessed: v.optional(checkedSchema),
    reason: v.optional(v.string()),
  }),
);

export type Saved = ItemOf<typeof savedKind>;
