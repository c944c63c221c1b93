import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { AgentContext } from '../agent.js';
import { argumentsOf } from '../arguments.js';
import type { Endpoint } from './api.js';

/** The ways to the server of this very process, best first. */
export async function endpointsOf(context: AgentContext): Promise<Endpoint[]> {
  const sockets = context.pids().map((pid) => join(context.stateDirectory, 'opencode', `${pid}.sock`));
  return [...sockets.filter(existsSync).map((socketPath) => ({ socketPath })), ...(await portEndpoints(context))];
}

function optionIn(argv: string[], name: string): string | undefined {
  const words = argv.flatMap((word) => (word.startsWith('--') ? word.split(/=(.*)/s, 2) : word));
  const at = words.lastIndexOf(name);
  return at < 0 ? undefined : words[at + 1];
}

/** The password goes only to a port that this process holds: not a child's, and not one that it opens for a log-in. */
async function portEndpoints(context: AgentContext): Promise<Endpoint[]> {
  const pid = context.pids().at(-1) ?? 0;
  const argv = await argumentsOf(context);
  const [wanted, host] = [optionIn(argv, '--port'), optionIn(argv, '--hostname')];
  if (wanted === undefined && host === undefined) return [];
  if (host && !/^(127\.0\.0\.1|0\.0\.0\.0|localhost)$/.test(host)) return [];
  const ports = (await context.processes.ports([pid])).filter((port) => !Number(wanted) || port === Number(wanted));
  if (ports.length === 0) return [];
  const { OPENCODE_SERVER_USERNAME: user = 'opencode', OPENCODE_SERVER_PASSWORD: password } =
    await context.processes.environment(pid);
  const auth = password && `${user}:${password}`;
  return ports.map((port) => ({ host: host === 'localhost' ? host : '127.0.0.1', port, auth }));
}
