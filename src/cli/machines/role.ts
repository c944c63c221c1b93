import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadDirectory, needsSetup, type SettingSources } from '../../config/settings.js';
import { UserError } from '../../system/user-error.js';

const markIn = (directory: string): string => join(directory, 'is-node');

/** So that a node that is stopped is not taken for a hub that lacks its token. */
export function markAsNode(directory: string): void {
  writeFileSync(markIn(directory), '', { mode: 0o600 });
}

export function unmarkAsNode(directory: string): void {
  rmSync(markIn(directory), { force: true });
}

/** A node has run on this directory, and no bot has been set up for it since. */
export function isNode(sources: SettingSources): boolean {
  return existsSync(markIn(loadDirectory(sources))) && needsSetup(sources);
}

/** A node on a stopped hub's directory would take that hub's replies, and keep it from starting. */
export function hubInTheWay(directory: string): UserError {
  return new UserError(
    `This machine is a hub itself, with a bot’s settings for ${directory}, and cannot be a node too. Stop that hub and take its token out, or give the node another directory with --dir.`,
  );
}
