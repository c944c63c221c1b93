import * as v from 'valibot';
import { examine } from '../config/mistakes.js';
import { UserError } from '../system/user-error.js';

export interface OperationCall {
  /** The process that asks, by its own word. */
  pid: number | undefined;
  /** Fires when the caller has gone away. */
  abandoned: AbortSignal;
  /** Sends one line of a stream, ahead of the result. */
  emit(item: object): void;
}

/** Something that the command line and MCP can ask of the running bridge. */
export type Operation = (input: unknown, call: OperationCall) => unknown;

export function operation<const Entries extends v.ObjectEntries>(
  entries: Entries,
  run: (input: v.InferOutput<v.ObjectSchema<Entries, undefined>>, call: OperationCall) => unknown,
): Operation {
  return (input, call) => run(checkedInput(v.object(entries), input), call);
}

/** Throws a UserError that names each mistake. */
export function checkedInput<Schema extends v.GenericSchema>(schema: Schema, input: unknown): v.InferOutput<Schema> {
  const result = examine(schema, input);
  if (!result.mistakes) return result.output;
  const sentences = result.mistakes.map(({ path, problem }) => `${path ? `"${path}"` : 'The request'} ${problem}`);
  throw new UserError(sentences.join('\n'));
}
