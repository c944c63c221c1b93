import { randomBytes } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isBefore } from '../../system/installed-version.js';
import type { Launch, LaunchOptions } from '../agent.js';

/** Left to itself, OpenCode runs and edits without asking. As patterns, these merge with the user's own. */
const asking = {
  permission: { bash: { '*': 'ask' }, edit: { '*': 'ask' }, webfetch: 'ask' },
  // The rule above would otherwise lift Plan's ban on edits.
  agent: { plan: { permission: { edit: { '*': 'deny', '*opencode/plans/*.md': 'allow' } } } },
};

/** The oldest that is known to take `--auto` and a password. 1.17.0 locks its own screen out with one, and ends. */
const guardsItsPort = '1.18.33';

export function launch({ noApprovals, resume, forkOf, model, instructions }: LaunchOptions, version?: string): Launch {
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
  const config = { ...(!noApprovals && asking), ...(instructions && { instructions: [asFile(instructions)] }) };
  const environment = {
    OPENCODE_SERVER_PASSWORD: randomBytes(24).toString('base64url'),
    OPENCODE_CONFIG_CONTENT: JSON.stringify(config),
  };
  return { args: args.flat(), environment };
}

/** It takes instructions only from files, and reads them again for every request. */
function asFile(instructions: string): string {
  const path = join(mkdtempSync(join(tmpdir(), 'panegram-instructions-')), 'instructions.md');
  writeFileSync(path, instructions);
  return path;
}
