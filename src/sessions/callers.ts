import { basename } from 'node:path';
import type { Agent } from '../agents/agent.js';
import type { Processes, ProcessInfo } from '../system/processes.js';
import type { SessionDirectory } from './directory.js';
import type { Discovery } from './discovery.js';
import type { Session } from './session.js';

export interface Caller {
  /** The window that it runs in. */
  session: Session | undefined;
  /** It runs below an agent, in a window or not: some agents run their commands in a daemon. */
  isAgent: boolean;
}

/** By ancestry, since a process's TMUX_PANE can be inherited from another pane. */
export async function identify(
  pid: number | undefined,
  parts: { agents: Agent[]; processes: Processes; sessions: SessionDirectory; discovery: Discovery },
): Promise<Caller> {
  const table = await parts.processes.read();
  const line: ProcessInfo[] = [];
  for (let each = pid ? table.get(pid) : undefined; each && line.length < 100; each = table.get(each.parent))
    line.push(each);
  const [id] =
    [...parts.discovery.panes].find(([, panes]) => panes.some((pane) => line.some((each) => each.pid === pane.pid))) ??
    [];
  const session = parts.sessions.get(id ?? '');
  // Above a pane lies the tmux server, and whoever started that is of no account.
  const panePids = (parts.discovery.panes.get(id ?? '') ?? []).map((pane) => pane.pid);
  const below = line.slice(0, session ? line.findIndex((each) => panePids.includes(each.pid)) + 1 : undefined);
  return { session, isAgent: below.some(({ argv }) => isAgentProcess(parts.agents, argv)) };
}

/** An agent's program, whatever it was started to do. */
export function isAgentProcess(agents: Agent[], argv: string[]): boolean {
  return agents.some(
    (agent) => !agent.isShell && (agent.recognises(argv) || basename(argv[0] ?? '') === agent.program),
  );
}
