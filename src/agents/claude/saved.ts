import * as v from 'valibot';
import { type ItemOf, kind } from '../../store/kind.js';

export const positionSchema = v.object({
  sessionId: v.optional(v.string()),
  path: v.optional(v.string()),
  offset: v.number(),
  /** The last response whose usage was reported. */
  counted: v.optional(v.string()),
  /** In a transcript that is opened later, entries from before this time are history. */
  since: v.number(),
  /** `answered` once the model has finished, which the transcript may never follow with an end of turn. */
  turn: v.optional(v.picklist(['open', 'answered'])),
});

export const toolCallSchema = v.object({
  /** Unknown while only a hook has told of the call. */
  id: v.optional(v.string()),
  name: v.string(),
  input: v.record(v.string(), v.unknown()),
});

export const savedPromptSchema = v.object({
  id: v.string(),
  call: v.optional(toolCallSchema),
  /** For a request, the status's time stamp during the wait that it belongs to. */
  wait: v.optional(v.number()),
  /** Set once the prompt has been read from the screen. */
  identity: v.optional(v.string()),
});

export const unrecordedSchema = v.object({
  /** The chat has been told that the screen is followed. */
  isFollowed: v.optional(v.boolean()),
  /** The key of the last exchange that needs no relay. Empty when the screen had none. */
  last: v.optional(v.string()),
  /** When the turn began that is open by the screen's word, and with what. */
  turn: v.optional(v.object({ at: v.number(), prompt: v.optional(v.string()) })),
  /** Turns from before this time were relayed from the screen. */
  relayedUntil: v.optional(v.number()),
});

export const savedKind = kind(
  'claude-position',
  v.object({
    position: positionSchema,
    prompts: v.array(savedPromptSchema),
    unrecorded: v.optional(unrecordedSchema),
  }),
);

export type Saved = ItemOf<typeof savedKind>;
