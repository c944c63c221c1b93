import { copyFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../system/log.js';

const maxBytes = 1024 * 1024;

export function logIn(directory: string): string {
  return join(directory, 'service.log');
}

/** By copying, because launchd has opened the file, and the bridge would write on in one that was renamed. */
export function rotate(path: string): void {
  try {
    if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) <= maxBytes) return;
    copyFileSync(path, `${path}.old`);
    truncateSync(path);
  } catch (error) {
    console.error(`Could not rotate ${path}: ${messageOf(error)}`);
  }
}
