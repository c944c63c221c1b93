import * as v from 'valibot';
import { callBridge, otherVersion } from '../../control/client.js';
import { UserError } from '../../system/user-error.js';

/** A line of `panegram host list --json`. */
export const machineReport = v.object({
  name: v.string(),
  link: v.picklist(['local', 'dialled', 'joined']),
  target: v.nullable(v.string()),
  reachable: v.boolean(),
  sessions: v.number(),
  unreachableSince: v.nullable(v.string()),
  problem: v.nullable(v.string()),
});
export type MachineReport = v.InferOutput<typeof machineReport>;

export async function ask<Result>(
  directory: string,
  operation: string,
  input: object,
  schema: v.GenericSchema<unknown, Result>,
): Promise<Result> {
  const result = v.safeParse(schema, await callBridge(directory, operation, input));
  if (!result.success) throw new UserError(otherVersion);
  return result.output;
}

export const listMachines = (directory: string): Promise<MachineReport[]> =>
  ask(directory, 'host-list', {}, v.array(machineReport));

export const sessionCount = (count: number): string => `${count} ${count === 1 ? 'session' : 'sessions'}`;
