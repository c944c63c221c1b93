import * as v from 'valibot';
import { kind } from '../kind.js';
import { id, mention, optionalNumber, time } from './values.js';

/** What a turn has said of images, until they have been looked for. */
export const sightingsKind = kind(
  'sightings',
  v.object({
    id,
    sessionId: id,
    directory: v.string(),
    startedAt: time,
    endedAt: optionalNumber,
    /** By tool call: what it names. That counts only once the call has run, since the user may refuse it. */
    running: v.record(v.string(), v.array(mention)),
    /** The likeliest to matter first. */
    mentions: v.array(mention),
    hasUsedTools: v.boolean(),
    shown: v.number(),
  }),
);
