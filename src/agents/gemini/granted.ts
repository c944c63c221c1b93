import { dirname, join } from 'node:path';
import { readIfPresent } from '../../system/files.js';
import type { LaunchOptions } from '../agent.js';
import { toolFor } from '../granted.js';
import { launchFile } from '../own-files.js';
import { configDirectory } from './files.js';

const systemFolder = process.platform === 'darwin' ? '/Library/Application Support/GeminiCli' : '/etc/gemini-cli';

/** The one flag that adds a rule: `--policy` replaces the user's policies, and `--allowed-tools` denies all other commands. */
export function grantFlags({ granted = [], directory, stateDirectory }: LaunchOptions): string[] {
  if (granted.length === 0 || hasAdminPolicies(directory)) return [];
  const rules = granted.map(rulesFor);
  return ['--admin-policy', launchFile(stateDirectory, 'toml', rules.join('\n'))];
}

/**
 * It judges a line by its commands alone, so `PATH=.; panegram …` would pass. Only a denial counts for the whole line,
 * which a NUL parts from the call's other arguments.
 */
function rulesFor(command: string): string {
  return String.raw`[[rule]]
toolName = "run_shell_command"
commandPrefix = "panegram ${command}"
decision = "allow"
priority = 1

[[rule]]
toolName = "run_shell_command"
commandRegex = '[^\x00]+panegram ${command}'
decision = "deny"
denyMessage = "Run panegram ${command} by itself, with nothing before it."
priority = 2

[[rule]]
mcpName = "panegram"
toolName = "${toolFor(command)}"
decision = "allow"
priority = 1
`;
}

/** The flag would replace those that a settings file names. */
function hasAdminPolicies(directory: string): boolean {
  const system = process.env.GEMINI_CLI_SYSTEM_SETTINGS_PATH ?? join(systemFolder, 'settings.json');
  return [
    system,
    process.env.GEMINI_CLI_SYSTEM_DEFAULTS_PATH ?? join(dirname(system), 'system-defaults.json'),
    join(configDirectory(process.env), 'settings.json'),
    join(directory, '.gemini/settings.json'),
  ].some((path) => readIfPresent(path)?.includes('adminPolicyPaths'));
}
