import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent, readIfPresent } from '../system/files.js';
import type { AgentCommand } from './agent.js';

export function commandList(descriptions: Record<string, string>): AgentCommand[] {
  return Object.entries(descriptions).map(([name, description]) => ({ name, description }));
}

/** The files in an agent's `commands` folder, by the command that each defines: `git/ship.md` is `git:ship`. */
export function commandFiles(root: string, extension: string): { name: string; text: string }[] {
  const folder = join(root, 'commands');
  return (ifPresent(() => readdirSync(folder, { recursive: true, encoding: 'utf8' })) ?? [])
    .filter((path) => path.endsWith(extension))
    .map((path) => ({
      name: path.slice(0, -extension.length).replaceAll('/', ':'),
      text: readIfPresent(join(folder, path)) ?? '',
    }));
}

/** Of two with one name, the earlier counts. */
export function firstOfEach(commands: AgentCommand[]): AgentCommand[] {
  return commands.filter((command, index) => commands.findIndex(({ name }) => name === command.name) === index);
}
