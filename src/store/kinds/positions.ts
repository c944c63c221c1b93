// What a run saves for an agent's screen. An agent with channels has a kind of its own too, in its folder.
import * as v from 'valibot';
import { kind } from '../kind.js';
import { optionalNumber, optionalText, texts } from './values.js';

export const screenPositionKind = kind(
  'screen-position',
  v.object({
    /** The pane when its text was last relayed. */
    baseline: v.array(v.string()),
    inTurn: v.boolean(),
    /** Set at a hand-over: what the pane shows is news, from below the reply that ends with these letters. */
    told: v.optional(v.string()),
    /** What the bridge typed, which the pane repeats. */
    sent: v.optional(v.string()),
    prompt: v.optional(v.object({ id: v.string(), identity: v.string() })),
  }),
);

/** Of an agent that is followed by its channels, or by its screen while they fail. */
export const fallbackKind = kind(
  'fallback',
  v.object({
    byScreen: v.boolean(),
    prompts: texts,
    /** The position of whichever link follows it now. */
    inner: v.optional(v.unknown()),
    /** Absent for version 1. */
    innerVersion: optionalNumber,
    /** The last letters of the last reply. */
    told: optionalText,
  }),
);
