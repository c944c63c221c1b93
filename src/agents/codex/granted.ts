import type { LaunchOptions } from '../agent.js';
import { grantedServer, serverCommand } from '../granted.js';

/** Its sandbox keeps a command from the bridge's socket. An MCP server runs outside it. */
export function grantFlags(options: LaunchOptions): string[] {
  const [command, ...args] = serverCommand(options);
  if (!command) return [];
  const table = `command=${JSON.stringify(command)},args=${JSON.stringify(args)},default_tools_approval_mode="approve"`;
  return ['--config', `mcp_servers.${grantedServer}={${table}}`];
}
