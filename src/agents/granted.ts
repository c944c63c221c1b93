import { ownCommand } from '../system/own-command.js';
import type { LaunchOptions } from './agent.js';

/** Not `panegram`, under which the user may have all the tools, with approvals. */
export const grantedServer = 'panegram_granted';

/** The name under which `panegram mcp` offers a command. */
export function toolFor(command: string): string {
  return command.replaceAll(' ', '_');
}

/** The command line of an MCP server that offers what is granted and nothing else. Empty when nothing is. */
export function serverCommand({ granted = [], stateDirectory }: LaunchOptions): string[] {
  return granted.length > 0 ? [ownCommand(stateDirectory), 'mcp', `--only=${granted.map(toolFor).join()}`] : [];
}
