import * as v from 'valibot';
import { agentKind, flag, optionalText } from '../../store/kinds/values.js';

/** Raise it with any change that the other end's release could not read. Both ends must have the same. */
export const protocolVersion = 1;

export const maxMessageBytes = 32 * 2 ** 20;
export const maxEntryBytes = 8 * 2 ** 20;
export const maxBatchEntries = 200;
/** A command that acts is refused when it has been on its way for longer. */
export const maxTravelMs = 10_000;

const number = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const label = v.pipe(v.string(), v.maxLength(200));
/** Since a key was pressed at the node's desk. */
const idleMs = v.optional(number);

/** The part of a greeting that no version may change. */
export const versions = v.object({ protocol: number, release: label });

/** `hello`, the hub's first request. */
export const greeting = v.object({
  ...versions.entries,
  /** Tells this hub, and its name for the node, from any other. */
  hub: label,
  now: number,
  silenceMs: v.pipe(number, v.minValue(100)),
  cursor: v.optional(v.object({ log: label, number })),
});

export const welcome = v.object({
  ...versions.entries,
  now: number,
  home: v.pipe(v.string(), v.maxLength(4096)),
  agents: v.pipe(v.array(v.object({ ...agentKind.entries, name: label, label })), v.maxLength(200)),
  /** Where the hub is to go on. It is not the hub's cursor when the log has begun afresh. */
  cursor: v.object({ log: label, number }),
  /** The number of its newest entry. */
  newest: number,
});

/** `events`, which is answered once there are entries after this one. It also says that those up to it are handled. */
export const eventsRequest = v.object({ after: number });
export const batch = v.object({
  entries: v.pipe(v.array(v.unknown()), v.maxLength(maxBatchEntries)),
  last: number,
  idleMs,
});

/** `command`. `notAfter` is by the node's clock. */
export const commandRequest = v.object({ id: label, name: label, input: v.unknown(), notAfter: v.number() });
/** `newest` is the number of the last entry that the command can have caused. */
export const commandResult = v.object({ value: v.optional(v.unknown()), newest: number });

/** `operation`, from the node's command line. Its lines come back as `item` notices with the same `stream`. */
export const operationRequest = v.object({
  name: label,
  input: v.optional(v.unknown()),
  stream: number,
  sessionId: optionalText,
  isAgent: flag,
  newest: number,
  idleMs,
});
export const operationItem = v.object({ stream: number, item: v.looseObject({}) });

/** What to add to the other end's times. A small difference is only the time that its word took. */
export function skewFrom(theirNow: number): number {
  const skewMs = Date.now() - theirNow;
  return Math.abs(skewMs) < 5000 ? 0 : skewMs;
}
