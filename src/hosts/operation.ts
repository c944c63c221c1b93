import * as v from 'valibot';
import { examine } from '../config/mistakes.js';
import type { Caller } from '../sessions/callers.js';
import { UserError } from '../system/user-error.js';
import type { Host } from './host.js';
import { Refusal, type Session } from './session.js';

export interface OperationCall {
  /** The machine that asks. */
  host: Host;
  /** Who asks there, by their own word. */
  caller(): Promise<Caller>;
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

/** The hub's command line reaches every session, and a node's only those of its own machine. */
export function mayTouch({ host }: OperationCall, session: Pick<Session, 'host'>): boolean {
  return host.isLocal || session.host === host.name;
}

export function touchable(call: OperationCall, session: Session): Session {
  if (mayTouch(call, session)) return session;
  throw new Refusal(`${session.name} is on another machine. From here it takes only mail: panegram msg send`);
}

/** Throws a UserError that names each mistake. */
export function checkedInput<Schema extends v.GenericSchema>(schema: Schema, input: unknown): v.InferOutput<Schema> {
  const result = examine(schema, input);
  if (!result.mistakes) return result.output;
  const sentences = result.mistakes.map(({ path, problem }) => `${path ? `"${path}"` : 'The request'} ${problem}`);
  throw new UserError(sentences.join('\n'));
}
