import * as v from 'valibot';
import { kind } from '../kind.js';
import { id, optionalNumber, optionalText } from './values.js';

/** By the id of the session that gave up its topic. It lasts while that session's agent could work on. */
export const handOverKind = kind(
  'hand-over',
  v.object({
    id,
    /** Tells its card from that of another hand-over. */
    key: v.string(),
    topic: v.string(),
    successorId: id,
    /** The brief in the successor's inbox. Until that has arrived, a failure gives the topic back. */
    briefId: optionalText,
  }),
);

/** By agent, machine and window: the user has been told that it is nearly used up. */
export const limitWarningKind = kind('limit-warning', v.object({ id, resetsAt: optionalNumber }));

/** By the session's id: its stall has been reported, and it has shown nothing since. */
export const stallKind = kind('stall', v.object({ id }));
