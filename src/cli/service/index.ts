import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { needsSetup } from '../../config/settings.js';
import { loadDirectory, type SettingSources } from '../../config/sources.js';
import { isLocked } from '../../store/inspect.js';
import { readIfPresent, replaceFile } from '../../system/files.js';
import { UserError } from '../../system/user-error.js';
import { isNode, markAsNode } from '../machines/role.js';
import { readStatus } from '../status.js';
import { findManager } from './find.js';
import { planJob } from './job.js';
import type { Manager } from './manager.js';

const stopPatienceMs = 5000;

/** `panegram service …`. Resolves with the exit code. */
export async function manageService(
  action: 'install' | 'uninstall' | 'status',
  sources: SettingSources,
  { node = false }: { node?: boolean } = {},
): Promise<number> {
  const manager = findManager(sources.environment);
  if (!manager)
    throw new UserError(
      'Neither systemctl nor launchctl is on the PATH. Run `panegram` under your own supervisor, or in tmux.',
    );
  if (action === 'install') return install(manager, sources, node);
  if (!existsSync(manager.file)) {
    console.log(`The service is not installed.${action === 'status' ? ' Add it with: panegram service install' : ''}`);
    return action === 'status' ? 3 : 0;
  }
  if (action === 'uninstall') {
    await manager.remove(() => rmSync(manager.file));
    console.log('The service is stopped and removed. Agents in tmux keep running.');
    return 0;
  }
  const running = await manager.isRunning();
  const state = running ? 'running.' : 'installed, but not running. Start it with: panegram service install';
  console.log(
    [`The service is ${state}`, `Its file: ${manager.file}`, ...manager.hints(loadDirectory(sources))].join('\n'),
  );
  return running ? 0 : 3;
}

async function install(manager: Manager, sources: SettingSources, asksForNode: boolean): Promise<number> {
  if (asksForNode && !needsSetup(sources))
    throw new UserError('This machine has a bot’s settings, so it is a hub. Leave out --node, or take the token out.');
  const forNode = asksForNode || isNode(sources);
  const { job, unseen } = planJob(sources, manager.script, forNode);
  const isHeld = isLocked(job.directory) && !(await manager.isRunning());
  // A node that a hub or `join` started has no terminal in which to stop it, so the service takes over.
  const status = isHeld && forNode ? await readStatus(job.directory) : undefined;
  const looseNode = status?.state === 'running' && status.role === 'node' ? status.pid : undefined;
  if (isHeld && !looseNode)
    throw new UserError(`Panegram is already running on ${job.directory}. Stop that copy, then install the service.`);
  // launchd opens the log there before the bridge runs.
  mkdirSync(job.directory, { recursive: true, mode: 0o700 });
  const before = readIfPresent(manager.file);
  replaceFile(manager.file, manager.render(job));
  if (forNode) markAsNode(job.directory);
  // Not before the file is there: the hub dials again at once, and would start another such node.
  if (looseNode) await stopNode(looseNode, job.directory);
  try {
    await manager.start();
  } catch (error) {
    // A file that the manager refused could be neither started nor uninstalled.
    if (before === undefined) rmSync(manager.file);
    if (looseNode) await (await import('../machines/start-node.js')).ensureNode(sources);
    throw error;
  }
  const lines = ['The service is installed and started.', `Its file: ${manager.file}`, ...manager.hints(job.directory)];
  if (unseen.length > 0)
    lines.push(`It does not see this shell’s ${unseen.join(', ')}. Put what it needs in ${job.directory}/.env.`);
  console.log(lines.join('\n'));
  return 0;
}

async function stopNode(pid: number, directory: string): Promise<void> {
  process.kill(pid);
  for (const end = Date.now() + stopPatienceMs; Date.now() < end && isLocked(directory); ) await sleep(20);
}
