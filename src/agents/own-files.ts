import { rmSync } from 'node:fs';
import { readIfPresent, replaceFile } from '../system/files.js';
import type { HookInstaller, HookRoute } from './agent.js';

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
