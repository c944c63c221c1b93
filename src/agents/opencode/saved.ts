import * as v from 'valibot';
import { type ItemOf, kind } from '../../store/kind.js';

export const savedKind = kind(
  'opencode-position',
  v.object({
    session: v.optional(v.string()),
    /** Messages created before this time are dealt with. */
    floor: v.number(),
    /** What has been reported of each later message. */
    seen: v.record(v.string(), v.array(v.string())),
    /** When the newest reported message was created. */
    latest: v.number(),
    inTurn: v.boolean(),
    /** The id of the last text from the chat, until it needs no more care. */
    sent: v.optional(v.string()),
    /** A command from the chat, which will enter the conversation as the text that it expands to. */
    command: v.optional(v.string()),
    requests: v.array(v.string()),
    modal: v.optional(v.object({ id: v.string(), title: v.string(), look: v.string() })),
  }),
);

export type Saved = ItemOf<typeof savedKind>;
