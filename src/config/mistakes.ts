import * as v from 'valibot';
import { suggestion } from './spelling.js';

export interface Mistake {
  /** Like `presets.docs.agent`. Empty for the whole value. */
  path: string;
  /** Continues a sentence that starts with the path, and ends it. */
  problem: string;
}

type Issue = v.BaseIssue<unknown>;

/** As much of a schema as is needed to find the part that a path leads to. */
interface Shape {
  type: string;
  wrapped?: Shape;
  entries?: Record<string, Shape>;
  value?: Shape;
  item?: Shape;
}

const notAnObject = 'must be names with their values, in { }.';
const kinds: Record<string, string> = {
  string: 'must be text, in double quotes.',
  number: 'must be a number.',
  integer: 'must be a whole number.',
  boolean: 'must be true or false.',
  array: 'must be a list, in [ ].',
  non_empty: 'is empty.',
};

/** Checks what a person or a program gave us. A schema's own messages are kept; no value is ever repeated. */
export function examine<Schema extends v.GenericSchema>(
  schema: Schema,
  value: unknown,
): { output: v.InferOutput<Schema>; mistakes?: undefined } | { mistakes: Mistake[] } {
  const result = v.safeParse(schema, value, { message: plainly, abortPipeEarly: true });
  if (result.success) return { output: result.output };
  const mistakes = result.issues.map((issue) => mistakeOf(issue, schema));
  return { mistakes: mistakes.filter(({ path }, index) => mistakes.findIndex((each) => each.path === path) === index) };
}

function plainly({ type, input, requirement }: Issue): string {
  const limit = Number(requirement).toLocaleString('en');
  if (input === undefined) return 'is missing.';
  if (type === 'min_value') return `must be at least ${limit}.`;
  if (type === 'max_value') return `must be at most ${limit}.`;
  if (type === 'max_length')
    return `is over the limit of ${limit} ${typeof input === 'string' ? 'characters' : 'items'}.`;
  return /object|record/.test(type) ? notAnObject : (kinds[type] ?? 'is not valid.');
}

function mistakeOf({ path: steps, type, expected, message }: Issue, schema: Shape): Mistake {
  const keys: string[] = [];
  let shape: Shape | undefined = schema;
  let known: string[] = [];
  for (const step of steps ?? []) {
    // valibot takes a list for an object whose names are numbers.
    if (step.type === 'object' && Array.isArray(step.input)) return { path: keys.join('.'), problem: notAnObject };
    while (shape?.wrapped) shape = shape.wrapped;
    known = Object.keys(shape?.entries ?? {});
    shape = shape?.entries?.[String(step.key)] ?? shape?.value ?? shape?.item;
    keys.push(String(step.key));
  }
  const isUnknown = type === 'strict_object' && expected === 'never';
  const problem = isUnknown ? `is not known. ${suggestion(keys.at(-1) ?? '', known)}` : message;
  return { path: keys.join('.'), problem };
}
