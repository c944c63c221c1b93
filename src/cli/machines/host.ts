import { ask, listMachines, machineReport, sessionCount } from './report.js';

/** `panegram host add`. */
export async function addHost(
  directory: string,
  input: { name: string; target: string; command: string | undefined },
): Promise<string> {
  const { name, sessions } = await ask(directory, 'host-add', input, machineReport);
  return `${name} is linked, with ${sessionCount(sessions)}.`;
}

/** `panegram host remove`. */
export async function removeHost(directory: string, typed: string): Promise<string> {
  const { name, link } = await ask(directory, 'host-remove', { name: typed }, machineReport);
  const next =
    link === 'joined'
      ? 'Its key can still join anew: remove that from ~/.ssh/authorized_keys here. Run `panegram leave` there.'
      : 'So does its node, whose pid `panegram status` shows there.';
  return `${name} is removed. Its agents keep running. ${next}`;
}

/** `panegram host list`: a line for each machine, with its values between tabs. */
export async function listHosts(directory: string, { json = false }: { json?: boolean }): Promise<string> {
  const machines = await listMachines(directory);
  if (json) return JSON.stringify(machines);
  const lines = machines.map(({ name, link, target, reachable, sessions, problem }) => [
    name,
    link === 'local' ? 'hub' : reachable ? 'linked' : 'unreachable',
    target ?? (link === 'local' ? 'this machine' : 'dials the hub'),
    sessionCount(sessions),
    ...(problem ? [problem.replace(/\s+/g, ' ')] : []),
  ]);
  return lines.map((line) => line.join('\t')).join('\n');
}
