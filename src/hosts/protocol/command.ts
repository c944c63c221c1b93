import * as v from 'valibot';

interface Command<Entries extends v.ObjectEntries, Output> {
  input: v.ObjectSchema<Entries, undefined>;
  output: Output;
  acts: boolean;
}

export const text = v.string();
export const nothing = v.void();
export const count = upTo(Number.MAX_SAFE_INTEGER);
/** It can become part of a button. */
export const token = v.pipe(text, v.regex(/^[\w-]{1,24}$/));
/** Where a session is, or was. */
export const place = { directory: text, launchedIn: v.optional(text) };

export function looks<Entries extends v.ObjectEntries, Output>(
  entries: Entries,
  output: Output,
): Command<Entries, Output> {
  return { input: v.object(entries), output, acts: false };
}

/** It runs once for its id, and not at all when it comes late. */
export function acts<Entries extends v.ObjectEntries, Output>(
  entries: Entries,
  output: Output,
): Command<Entries, Output> {
  return { ...looks(entries, output), acts: true };
}

export function upTo(most: number): v.GenericSchema<number> {
  return v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(most));
}
