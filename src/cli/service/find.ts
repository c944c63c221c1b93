import { readIfPresent } from '../../system/files.js';
import { isOnPath } from '../../system/login-path.js';
import { UserError } from '../../system/user-error.js';
import { launchd } from './launchd.js';
import type { Manager } from './manager.js';
import { systemd } from './systemd.js';

export function findManager(environment: NodeJS.ProcessEnv): Manager | undefined {
  const folders = environment.PATH?.split(':') ?? [];
  if (isOnPath('launchctl', folders)) return launchd(environment);
  return isOnPath('systemctl', folders) ? systemd(environment) : undefined;
}

/** Starts the service that runs a node on this directory. False when there is none, or it cannot be started from here. */
export async function startNodeService(directory: string, environment: NodeJS.ProcessEnv): Promise<boolean> {
  const manager = findManager(environment);
  if (!manager?.runsNode(readIfPresent(manager.file) ?? '', directory)) return false;
  try {
    await manager.wake();
    return true;
  } catch (error) {
    // As on a Mac at whose screen nobody is logged in.
    if (error instanceof UserError) return false;
    throw error;
  }
}
