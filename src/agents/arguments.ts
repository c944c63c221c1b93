import type { AgentContext } from './agent.js';

/** The command line of the real program. */
export async function argumentsOf({ processes, pids }: AgentContext): Promise<string[]> {
  const pid = pids().at(-1) ?? 0;
  return (await processes.read([pid])).get(pid)?.argv ?? [];
}
