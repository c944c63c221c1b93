import { randomBytes } from 'node:crypto';
import { isBefore } from '../../system/installed-version.js';
import type { Launch, LaunchOptions } from '../agent.js';
import { grantedServer, serverCommand } from '../granted.js';
import { launchFile } from '../own-files.js';

/** Left to itself, OpenCode runs and edits without asking. As patterns, these merge with the user's own. */
const asking = {
  permission: { bash: { '*': 'ask' }, edit: { '*': 'ask' }, webfetch: 'ask' },
  // The rule above would otherwise lift Plan's ban on edits.
  agent: { plan: { permission: { edit: { '*': 'deny', '*opencode/plans/*.md': 'allow' } } } },
};

/** The oldest that is known to take `--auto` and a password. 1.17.0 locks its own screen out with one, and ends. */
const guardsItsPort = '1.18.33';

export function launch(options: LaunchOptions, version?: string): Launch {
  const { noApprovals, resume, forkOf, model, instructions, stateDirectory } = options;
  // Never a port without a password. The plugin or the screen does its work.
  const isOld = version !== undefined && isBefore(version, guardsItsPort);
  const args = [
    // It picks a free port itself, which leaves no moment for another program to take it.
    isOld ? [] : ['--port', '0'],
    noApprovals && !isOld ? ['--auto'] : [],
    resume === 'latest' ? ['--continue'] : resume ? ['--session', resume.id] : [],
    forkOf ? ['--session', forkOf, '--fork'] : [],
    model ? ['--model', model] : [],
  ];
  const config = {
    ...(!noApprovals && { ...asking, ...granting(options) }),
    // It takes them only from files, and reads those again for every request.
    ...(instructions && { instructions: [launchFile(stateDirectory, 'md', instructions)] }),
  };
  const environment = {
    OPENCODE_SERVER_PASSWORD: randomBytes(24).toString('base64url'),
    OPENCODE_CONFIG_CONTENT: JSON.stringify(config),
  };
  return { args: args.flat(), environment };
}

/** As tools. A pattern for the shell would also let through an `export` before the command, and so any program. */
function granting(options: LaunchOptions): object | undefined {
  const command = serverCommand(options);
  if (command.length === 0) return undefined;
  return {
    mcp: { [grantedServer]: { type: 'local', command } },
    permission: { ...asking.permission, [`${grantedServer}_*`]: 'allow' },
  };
}
