import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadDirectory, needsSetup, type SettingSources } from '../../config/settings.js';

const markIn = (directory: string): string => join(directory, 'is-node');

/** So that a node that is stopped is not taken for a hub that lacks its token. */
export function markAsNode(directory: string): void {
  writeFileSync(markIn(directory), '', { mode: 0o600 });
}

/** A node has run on this directory, and no bot has been set up for it since. */
export function isNode(sources: SettingSources): boolean {
  return existsSync(markIn(loadDirectory(sources))) && needsSetup(sources);
}
