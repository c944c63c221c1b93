import * as v from 'valibot';
import { type ItemOf, kind } from '../../store/kind.js';

export const savedKind = kind(
  'shell-position',
  v.object({
    /** Names the file of exit codes. */
    id: v.string(),
    running: v.optional(
      v.object({
        /** How many exit codes the file had before. */
        codes: v.number(),
        start: v.object({ tail: v.array(v.string()), length: v.number(), prompt: v.string() }),
        offeredTerminal: v.boolean(),
      }),
    ),
  }),
);

export type Saved = ItemOf<typeof savedKind>;
