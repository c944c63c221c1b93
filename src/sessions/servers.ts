import { networkInterfaces } from 'node:os';
import type { Agent } from '../agents/agent.js';
import { type Listener, type Processes, type ProcessTable, withDescendants } from '../system/processes.js';
import { isAgentProcess } from './callers.js';
import type { Discovery } from './discovery.js';
import type { Session } from './session.js';

interface Parts {
  agents: Agent[];
  processes: Processes;
  discovery: Discovery;
}

/** A port, and the loopback address at which it reaches the process that listens on it. */
export type Server = Pick<Listener, 'port' | 'address'>;

/** What the processes of a session's window serve on loopback, by port. An agent's own API is no app, and is left out. */
export async function serversOf(session: Session, { agents, processes, discovery }: Parts): Promise<Server[]> {
  const table = await processes.read();
  const panes = discovery.panes.get(session.id) ?? [];
  const roots = panes.map(({ pid }) => pid);
  const tmux = roots.map((pid) => table.get(pid)?.parent).find(Boolean);

  /** `server &` loses its parent when the agent's command ends. Only its environment still tells where it began. */
  async function beganHere(pid: number): Promise<boolean> {
    const { TMUX = '', TMUX_PANE, PWD } = await processes.environment(pid);
    // A daemon that serves several windows passes on the pane of the first.
    const isInProject = `${PWD}/`.startsWith(`${session.directory}/`);
    return Number(TMUX.split(',').at(-2)) === tmux && panes.some(({ id }) => id === TMUX_PANE) && isInProject;
  }

  const others = tmux ? outside(table, tmux) : [];
  // Whichever question is cheaper is asked of all.
  const suspects = processes.isCheap ? others : new Set((await processes.listeners(others)).map(({ pid }) => pid));
  const strays: number[] = [];
  for (const pid of suspects) if (await beganHere(pid)) strays.push(pid);

  const own = [...withDescendants(table, roots), ...strays];
  const listeners = await processes.listeners(own.filter((pid) => !isAgentProcess(agents, table.get(pid)?.argv ?? [])));
  const servers = listeners.flatMap(({ port, address }) =>
    [onLoopback(address) ?? []].flat().map((at) => ({ port, address: at })),
  );
  return [...new Map(servers.map((server) => [server.port, server])).values()].sort((a, b) => a.port - b.port);
}

/** Every process that is not below this one. */
function outside(table: ProcessTable, pid: number): number[] {
  const below = new Set(withDescendants(table, [pid]));
  return withDescendants(table, [1]).filter((each) => !below.has(each));
}

function onLoopback(address: string): string | undefined {
  if (address === '::1' || address.startsWith('127.')) return address;
  if (address !== '::') return address === '0.0.0.0' ? '127.0.0.1' : undefined;
  // Where loopback has no IPv6 address, as in many containers, such a socket still takes IPv4.
  return Object.values(networkInterfaces())
    .flat()
    .some((each) => each?.address === '::1')
    ? '::1'
    : '127.0.0.1';
}
