// The parts that the inputs of several operations share.
import * as v from 'valibot';

export const name = v.string();
export const text = v.pipe(v.string(), v.trim(), v.nonEmpty());
export const upTo = (length: number): v.GenericSchema<string> => v.pipe(text, v.maxLength(length));
export const seconds = v.optional(v.pipe(v.number(), v.minValue(1), v.maxValue(7 * 24 * 3600)));
