import type { BridgeStatus } from '../status.js';
import { type Finding, ok, wrong } from './finding.js';

/** A line for each other machine of a running hub, and so nothing for someone who has one. */
export async function checkLinks(directory: string, status: BridgeStatus | undefined): Promise<Finding[]> {
  if (status?.state !== 'running' || status.role === 'node' || !status.machines) return [];
  const { listMachines, sessionCount } = await import('../machines/report.js');
  return (await listMachines(directory))
    .filter(({ link }) => link !== 'local')
    .map(({ name, reachable, sessions, problem }) =>
      reachable
        ? ok(`${name} is linked, with ${sessionCount(sessions)}.`)
        : wrong(`${name} is unreachable. ${problem}`),
    );
}
