import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { HookInstaller, HookRoute } from '../agent.js';
import { inOwnFiles } from '../own-files.js';

/** OpenCode loads every file in its plugins folder. */
export const pluginInstaller: HookInstaller = inOwnFiles(
  ({ XDG_CONFIG_HOME, HOME = homedir() }) =>
    join(XDG_CONFIG_HOME || join(HOME, '.config'), 'opencode/plugins/panegram.js'),
  (location, route) => [[location, pluginFor(route)]],
);

function pluginFor({ stateDirectory }: HookRoute): string {
  const source = readFileSync(new URL('../../../hooks/opencode.js', import.meta.url), 'utf8');
  return source.replace("stateDirectory = ''", () => `stateDirectory = ${JSON.stringify(stateDirectory)}`);
}
