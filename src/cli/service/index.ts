import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { loadDirectory, type SettingSources } from '../../config/sources.js';
import { isLocked } from '../../store/inspect.js';
import { readIfPresent, replaceFile } from '../../system/files.js';
import { isOnPath } from '../../system/login-path.js';
import { UserError } from '../../system/user-error.js';
import { planJob } from './job.js';
import { launchd } from './launchd.js';
import type { Manager } from './manager.js';
import { systemd } from './systemd.js';

/** `panegram service …`. Resolves with the exit code. */
export async function manageService(
  action: 'install' | 'uninstall' | 'status',
  sources: SettingSources,
): Promise<number> {
  const manager = findManager(sources.environment);
  if (action === 'install') return install(manager, sources);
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

async function install(manager: Manager, sources: SettingSources): Promise<number> {
  const { job, unseen } = planJob(sources, manager.script);
  if (isLocked(job.directory) && !(await manager.isRunning()))
    throw new UserError(`Panegram is already running on ${job.directory}. Stop that copy, then install the service.`);
  // launchd opens the log there before the bridge runs.
  mkdirSync(job.directory, { recursive: true, mode: 0o700 });
  const before = readIfPresent(manager.file);
  replaceFile(manager.file, manager.render(job));
  try {
    await manager.start();
  } catch (error) {
    // A file that the manager refused could be neither started nor uninstalled.
    if (before === undefined) rmSync(manager.file);
    throw error;
  }
  const lines = ['The service is installed and started.', `Its file: ${manager.file}`, ...manager.hints(job.directory)];
  if (unseen.length > 0)
    lines.push(`It does not see this shell’s ${unseen.join(', ')}. Put what it needs in ${job.directory}/.env.`);
  console.log(lines.join('\n'));
  return 0;
}

function findManager(environment: NodeJS.ProcessEnv): Manager {
  const folders = environment.PATH?.split(':') ?? [];
  if (isOnPath('launchctl', folders)) return launchd(environment);
  if (isOnPath('systemctl', folders)) return systemd(environment);
  throw new UserError(
    'Neither systemctl nor launchctl is on the PATH. Run `panegram` under your own supervisor, or in tmux.',
  );
}
