import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent, replaceFile } from '../system/files.js';
import type { HookInstaller, HookRoute } from './agent.js';

/** For what an agent takes only from a file. Launches with the same text share one. */
export function launchFile(stateDirectory: string, extension: string, text: string): string {
  const name = createHash('sha256').update(text).digest('hex').slice(0, 16);
  const path = join(stateDirectory, 'launch-files', `${name}.${extension}`);
  if (readIfPresent(path) !== text) replaceFile(path, text);
  return path;
}

/** For hooks in files that are Panegram's alone, so that none of the user's settings is ever edited. */
export function inOwnFiles(
  location: HookInstaller['location'],
  filesFor: (location: string, route: HookRoute) => [path: string, text: string][],
): HookInstaller {
  return {
    location,
    status(place, route) {
      const files = filesFor(place, route).map(([path, wanted]) => ({ wanted, found: readIfPresent(path) }));
      if (files.every(({ found }) => found === undefined)) return 'missing';
      return files.every(({ found, wanted }) => found === wanted) ? 'installed' : 'outdated';
    },
    install(place, route) {
      for (const [path, text] of filesFor(place, route)) replaceFile(path, text);
    },
    uninstall: (place) => rmSync(place, { recursive: true, force: true }),
  };
}
